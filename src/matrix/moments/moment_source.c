#include "matrix/moments/moment_source.h"

#include <float.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* In bits: about 1e+-5000000. Powers of such nodes stay far inside MPFR's range. */
    MAX_INPUT_EXPONENT = 1 << 24
};

gbqd_moment_data moment_data_of(const moment_text *text)
{
    return (gbqd_moment_data){text->theta,
                              text->p,
                              text->count,
                              {NULL, (const char *const *)text->blocks},
                              {NULL, (const char *const *)text->nodes}};
}

/* Returns the end of the decimal at `text`, or NULL when there is none in range. */
static const char *read_decimal(mpfr_ptr value, const char *text)
{
    char *end = NULL;
    bool exact = mpfr_strtofr(value, text, &end, 10, MPFR_RNDN) == 0;
    bool in_range = mpfr_regular_p(value) ? labs(mpfr_get_exp(value)) <= MAX_INPUT_EXPONENT
                                          : mpfr_zero_p(value) && exact;
    return end != text && in_range ? end : NULL;
}

static bool read_text(mp_run *run, mpfr_ptr value, const char *text)
{
    /* MPFR would also take blanks, an exponent after '@' and the locale's decimal comma. */
    if (text[strspn(text, "0123456789+-.eE/")] != '\0') {
        return false;
    }
    const char *end = read_decimal(value, text);
    if (end && *end == '/') {
        end = read_decimal(run->scratch, end + 1);
        mpfr_div(value, value, run->scratch, MPFR_RNDN);
    }
    return end && *end == '\0';
}

bool read_number(mp_run *run, mpfr_ptr value, gbqd_numbers numbers, gbqd_index k, const char *array)
{
    if (numbers.values) {
        mpfr_set_d(value, numbers.values[k], MPFR_RNDN);
    } else if (!numbers.text[k] || !read_text(run, value, numbers.text[k])) {
        error_record(run->error, GBQD_ERROR_INPUT,
                     "%s[%" PRId64 "] is \"%.60s\", which is not a decimal or a fraction in range",
                     array, k, numbers.text[k] ? numbers.text[k] : "");
        return false;
    }
    if (!mpfr_number_p(value)) {
        error_record(run->error, GBQD_ERROR_INPUT, "%s[%" PRId64 "] is not a finite number", array,
                     k);
        return false;
    }
    mp_jitter(run, value);
    return true;
}

gbqd_status moment_data_check_numbers(const gbqd_moment_data *source, gbqd_error *error)
{
    mp_state saved = mp_enter();
    mp_run run;
    mp_begin(&run, DBL_MANT_DIG, error);
    mpfr_ptr value = mp_array(&run, 1);
    bool good = value != NULL;
    for (gbqd_index k = 0; good && k < source->count * source->p * source->p; k++) {
        good = read_number(&run, value, source->blocks, k, "blocks");
    }
    for (gbqd_index k = 0; good && is_measure(source) && k < source->count; k++) {
        good = read_number(&run, value, source->nodes, k, "nodes");
    }
    mp_end(&run);
    mp_leave(saved);
    return error->status;
}

static bool read_blocks(mp_run *run, const gbqd_moment_data *source, span wanted, mpfr_ptr blocks)
{
    gbqd_index size = source->p * source->p;
    for (gbqd_index k = 0; k < wanted.count * size; k++) {
        if (!read_number(run, blocks + k, source->blocks, wanted.first * size + k, "blocks")) {
            return false;
        }
    }
    return true;
}

/* m_k = the sum over the nodes x of x^k W(x). */
static bool sum_measure(mp_run *run, const gbqd_moment_data *source, span wanted, mpfr_ptr sums)
{
    gbqd_index size = source->p * source->p;
    mpfr_ptr weight = mp_array(run, (double)size);
    mpfr_ptr node = mp_array(run, 1);
    mpfr_ptr power = mp_array(run, 1);
    for (gbqd_index i = 0; i < source->count; i++) {
        if (!weight || !node || !power || !read_number(run, node, source->nodes, i, "nodes") ||
            !read_blocks(run, source, (span){i, 1}, weight)) {
            return false;
        }
        if (mpfr_zero_p(node) && wanted.first < 0) {
            error_record(run->error, GBQD_ERROR_INPUT,
                         "a measure with a node at 0 has no moment %" PRId64, wanted.first);
            return false;
        }
        mpfr_pow_si(power, node, wanted.first, MPFR_RNDN);
        for (mpfr_ptr sum = sums; sum < sums + wanted.count * size; sum += size) {
            for (gbqd_index k = 0; k < size; k++) {
                mpfr_fma(sum + k, power, weight + k, sum + k, MPFR_RNDN);
            }
            mpfr_mul(power, power, node, MPFR_RNDN);
        }
    }
    /* Jittered nodes are still few, so they alone would leave a singular matrix singular, with a
     * pivot of a few units of roundoff or none. */
    for (gbqd_index k = 0; k < wanted.count * size; k++) {
        mp_jitter(run, sums + k);
    }
    return true;
}

bool moment_table_load(mp_run *run, const gbqd_moment_data *source, span wanted,
                       moment_table *table)
{
    gbqd_index last = wanted.first + wanted.count - 1;
    if (!is_measure(source) && wanted.count > 0 && (wanted.first < 0 || last >= source->count)) {
        error_record(run->error, GBQD_ERROR_INPUT,
                     "moments %" PRId64 " to %" PRId64 " are needed, but only 0 to %" PRId64
                     " are given",
                     wanted.first, last, source->count - 1);
        return false;
    }
    *table = (moment_table){(int)source->theta, (int)source->p, wanted.first,
                            mp_array(run, (double)wanted.count * source->p * source->p)};
    if (!table->blocks) {
        return false;
    }
    return is_measure(source) ? sum_measure(run, source, wanted, table->blocks)
                              : read_blocks(run, source, wanted, table->blocks);
}
