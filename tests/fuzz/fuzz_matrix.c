/* Every format of a matrix whose parser is ours. */
#include "fuzz/fuzz_input.h"
#include "io/formats/npy.h"
#include "io/formats/npz.h"
#include "io/text/harwell_boeing.h"
#include "io/text/matrix_market.h"
#include "io/text/octave_text.h"
#include "io/text/table.h"

#include <math.h>

static void require_well_formed(const sparse *matrix)
{
    for (gbqd_index i = 0; i < matrix->order; i++) {
        gbqd_index last = -1;
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            fuzz_require(matrix->column[k] > last && matrix->column[k] < matrix->order,
                         "columns ascend inside the matrix");
            fuzz_require(isfinite(matrix->value[k]) && sparse_a(matrix, k) != 0,
                         "values are finite and not zero");
            last = matrix->column[k];
        }
    }
}

static bool read_matrix(file_format format, text_reader *reader, const file_request *request,
                        sparse *matrix)
{
    matrix_builder builder = {request->path, reader->error, .order = 0};
    if (format == FORMAT_NPY) {
        npy_read_file(&builder);
    } else if (format == FORMAT_NPZ) {
        npz_read(request, &builder);
    } else if (format == FORMAT_OCTAVE_TEXT) {
        octave_text_read(reader, request, &builder);
    } else if (format == FORMAT_TABLE) {
        table_read(reader, request, &builder);
    } else if (format == FORMAT_HARWELL_BOEING) {
        harwell_boeing_read(reader, &builder);
    } else {
        return format == FORMAT_MATRIX_MARKET && matrix_market_read(reader, matrix) == GBQD_OK;
    }
    return builder_finish(&builder, matrix) == GBQD_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    gbqd_error error = {0};
    text_reader reader;
    sparse matrix = {0};
    const file_format format = fuzz_open_any(&reader, data, size, &error);
    const file_request request = {reader.source.path, .layout = size % 3, .base = size / 3 % 3};
    if (read_matrix(format, &reader, &request, &matrix)) {
        require_well_formed(&matrix);
    }
    sparse_free(&matrix);
    fuzz_close(&reader);
    return 0;
}
