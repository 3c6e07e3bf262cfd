#include "fuzz/fuzz_input.h"
#include "text/matrix_market.h"

#include <math.h>

static void require_well_formed(const sparse *matrix)
{
    for (gbqd_index i = 0; i < matrix->order; i++) {
        gbqd_index last = -1;
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            fuzz_require(matrix->column[k] > last && matrix->column[k] < matrix->order,
                         "columns ascend inside the matrix");
            fuzz_require(isfinite(matrix->value[k]) && matrix->value[k] != 0,
                         "values are finite and not zero");
            last = matrix->column[k];
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    gbqd_error error = {0};
    text_reader reader;
    sparse matrix = {0};
    if (fuzz_open(&reader, data, size, &error) && matrix_market_read(&reader, &matrix) == GBQD_OK) {
        require_well_formed(&matrix);
    }
    sparse_free(&matrix);
    fuzz_close(&reader);
    return 0;
}
