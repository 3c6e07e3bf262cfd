#include "fuzz/fuzz_input.h"
#include "io/text/lattice_text.h"
#include "io/text/moment_file.h"

#include <math.h>
#include <string.h>

static void require_plain(char *const *numbers, gbqd_index count)
{
    for (gbqd_index k = 0; numbers && k < count; k++) {
        fuzz_require(*numbers[k] && !numbers[k][strspn(numbers[k], "0123456789+-.e/")],
                     "a moment is a plain number");
    }
}

static void read_moments(block_text *text)
{
    moment_text moments = {0};
    if (moment_file_read(text, &moments) == GBQD_OK) {
        require_plain(moments.blocks, moments.count * moments.p * moments.p);
        require_plain(moments.nodes, moments.count);
    }
    moment_text_free(&moments);
}

static void read_factors(block_text *text)
{
    lattice factors = {0};
    if (lattice_text_read(text, &factors) == GBQD_OK) {
        for (gbqd_index k = 0; k < lattice_size(&factors); k++) {
            fuzz_require(isfinite(factors.data[k]), "a lattice is finite");
        }
    }
    lattice_free(&factors);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    gbqd_error error = {0};
    text_reader reader;
    block_text text = {0};
    if (fuzz_open(&reader, data, size, &error) && block_text_open(&text, &reader) == GBQD_OK) {
        if (text.family == FAMILY_MOMENTS || text.family == FAMILY_MEASURE) {
            read_moments(&text);
        } else {
            read_factors(&text);
        }
    }
    block_text_close(&text);
    fuzz_close(&reader);
    return 0;
}
