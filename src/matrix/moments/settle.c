#include "matrix/moments/settle.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BITS = 128,    /* more than quadruple precision */
    LAST_BITS = 1 << 18, /* a product then takes about a millisecond */
    AGREED_BITS = 64,    /* more than a double holds */
    /* Noise is taken for a true zero only when the coarser run has this many bits. The finer one
     * then has as many to spare, which is about the whole range of double. */
    DECISIVE_BITS = 2048,
    ZERO_EXPONENT = DBL_MIN_EXP - DBL_MANT_DIG - 1 /* anything smaller rounds to zero */
};

/* Determinants that agree to a few digits are not noise; the results are judged by themselves. */
static const double AGREED_LOG = 1e-3;

typedef struct {
    mp_run run;
    mpfr_ptr results;
} attempt;

static void make_attempt(const mp_task *task, mpfr_prec_t bits, attempt *made, gbqd_error *error)
{
    mp_begin(&made->run, bits, error);
    made->results = mp_array(&made->run, task->count);
    if (made->results) {
        const mp_chunk *mark = made->run.newest;
        task->compute(&made->run, task->request, made->results);
        mp_release(&made->run, mark);
    }
}

/* The determinant of a singular matrix is noise, so it loses as many bits as the precision gains.
 * Only the first pivot in doubt says anything, because the later ones are computed from it. */
static bool pivots_agree(const mp_run *coarse, const mp_run *fine, gbqd_error *error)
{
    for (gbqd_index k = 0; k < index_min(coarse->pivot_count, fine->pivot_count); k++) {
        double before = coarse->pivots[k].log_determinant;
        double after = fine->pivots[k].log_determinant;
        if (fabs(after - before) <= AGREED_LOG) {
            continue;
        }
        double gained = (double)(fine->bits - coarse->bits);
        if (coarse->bits >= DECISIVE_BITS && after <= before - gained + 2 * JITTER_BITS) {
            error_record(error, GBQD_ERROR_INPUT, "%s is singular, as far as %ld bits can tell",
                         fine->pivots[k].name, (long)fine->bits);
        }
        return false;
    }
    return true;
}

static bool values_agree(mpfr_srcptr coarse, mpfr_srcptr fine, mpfr_ptr difference)
{
    mpfr_sub(difference, coarse, fine, MPFR_RNDN);
    mpfr_mul_2si(difference, difference, AGREED_BITS, MPFR_RNDN);
    return mpfr_number_p(difference) && mpfr_cmpabs(difference, fine) <= 0;
}

static bool rounds_to_zero(mpfr_srcptr value)
{
    return mpfr_zero_p(value) || (mpfr_regular_p(value) && mpfr_get_exp(value) <= ZERO_EXPONENT);
}

/* Clears the results that are noise around zero. */
static bool results_agree(const attempt *coarse, attempt *fine, gbqd_index count)
{
    bool decisive = coarse->run.bits >= DECISIVE_BITS;
    for (gbqd_index k = 0; k < count; k++) {
        mpfr_ptr value = fine->results + k;
        if (values_agree(coarse->results + k, value, fine->run.scratch)) {
            continue;
        }
        if (!decisive || !rounds_to_zero(value)) {
            return false;
        }
        mpfr_set_zero(value, 1);
    }
    return true;
}

static double *round_results(const mp_task *task, mpfr_srcptr results, gbqd_error *error)
{
    double *rounded = allocate(error, (gbqd_index)task->count, sizeof *rounded);
    for (gbqd_index k = 0; rounded && k < (gbqd_index)task->count; k++) {
        if (mpfr_zero_p(results + k)) {
            continue;
        }
        rounded[k] = mpfr_get_d(results + k, MPFR_RNDN);
        if (!isnormal(rounded[k])) {
            error_record(error, GBQD_ERROR_INPUT,
                         "a number of %s is about 1e%+.0f, outside the range of double precision; "
                         "rescale the input",
                         task->subject, floor((double)mpfr_get_exp(results + k) * log10(2)));
            free(rounded);
            return NULL;
        }
    }
    return rounded;
}

double *settle(const mp_task *task, gbqd_error *error)
{
    mp_state saved = mp_enter();
    attempt coarse = {0};
    attempt fine = {0};
    double *rounded = NULL;
    make_attempt(task, FIRST_BITS, &fine, error);
    while (!rounded && error->status == GBQD_OK && fine.run.bits < LAST_BITS) {
        mp_end(&coarse.run);
        coarse = fine;
        make_attempt(task, 2 * coarse.run.bits, &fine, error);
        if (error->status == GBQD_OK && pivots_agree(&coarse.run, &fine.run, error) &&
            results_agree(&coarse, &fine, (gbqd_index)task->count)) {
            rounded = round_results(task, fine.results, error);
        }
    }
    if (!rounded) {
        error_record(error, GBQD_ERROR_INPUT, "%d bits of precision are too few for %s", LAST_BITS,
                     task->subject);
    }
    mp_end(&coarse.run);
    mp_end(&fine.run);
    mp_leave(saved);
    return rounded;
}

gbqd_status settle_into(const mp_task *task, double *results, gbqd_error *error)
{
    double *rounded = settle(task, error);
    if (rounded && task->count > 0) {
        memcpy(results, rounded, (size_t)task->count * sizeof *rounded);
    }
    free(rounded);
    return error->status;
}
