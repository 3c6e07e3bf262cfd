#include "matrix/moments/mp_block.h"

#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* An array and then its significands. MPFR's own allocator aborts when memory is short, so the
 * numbers live here, through its custom interface. */
struct mp_chunk {
    mp_chunk *older;
    double bytes_so_far; /* of this chunk and the older ones */
    __mpfr_struct values[];
};

mp_state mp_enter(void)
{
    mp_state saved = {mpfr_get_emin(), mpfr_get_emax(), mpfr_flags_save()};
    mpfr_set_emin(mpfr_get_emin_min());
    mpfr_set_emax(mpfr_get_emax_max());
    return saved;
}

void mp_leave(mp_state saved)
{
    mpfr_set_emin(saved.least_exponent);
    mpfr_set_emax(saved.greatest_exponent);
    mpfr_flags_restore(saved.flags, MPFR_FLAGS_ALL);
}

bool mp_begin(mp_run *run, mpfr_prec_t bits, gbqd_error *error)
{
    *run = (mp_run){.bits = bits, .error = error};
    run->scratch = mp_array(run, 1);
    return run->scratch != NULL;
}

void mp_end(mp_run *run)
{
    mp_release(run, NULL);
    free(run->pivots);
    *run = (mp_run){0};
}

mpfr_ptr mp_array(mp_run *run, double count)
{
    if (run->error->status != GBQD_OK) {
        return NULL;
    }
    size_t significand = mpfr_custom_get_size(run->bits);
    double bytes = sizeof(mp_chunk) + count * (double)(sizeof(mpfr_t) + significand);
    double total = bytes + (run->newest ? run->newest->bytes_so_far : 0);
    /* The results of the run before are held too, and can be nearly as large. */
    const double with_earlier_run = 2 * total;
    const double surely_present = 0x1p26;
    if (with_earlier_run > surely_present && with_earlier_run > memory_limit()) {
        error_record(run->error, GBQD_ERROR_INPUT,
                     "arithmetic of %ld bits at this size needs %.3g GB or more, but the memory "
                     "holds %.3g GB",
                     (long)run->bits, with_earlier_run / 1e9, memory_limit() / 1e9);
        return NULL;
    }
    mp_chunk *chunk = allocate(run->error, (gbqd_index)bytes, 1);
    if (!chunk) {
        return NULL;
    }
    chunk->older = run->newest;
    chunk->bytes_so_far = total;
    run->newest = chunk;
    char *digits = (char *)(chunk->values + (gbqd_index)count);
    for (gbqd_index k = 0; k < (gbqd_index)count; k++, digits += significand) {
        mpfr_custom_init(digits, run->bits);
        (mpfr_custom_init_set)(chunk->values + k, MPFR_ZERO_KIND, 0, run->bits, digits);
    }
    return chunk->values;
}

void mp_release(mp_run *run, const mp_chunk *mark)
{
    while (run->newest && run->newest != mark) {
        mp_chunk *older = run->newest->older;
        free(run->newest);
        run->newest = older;
    }
}

void mp_jitter(mp_run *run, mpfr_ptr value)
{
    double amount = 2 * random_uniform((uint64_t)run->bits, run->jitters++) - 1;
    mpfr_mul_d(run->scratch, value, amount, MPFR_RNDN);
    mpfr_mul_2si(run->scratch, run->scratch, JITTER_BITS - run->bits, MPFR_RNDN);
    mpfr_add(value, value, run->scratch, MPFR_RNDN);
}

void mp_copy(mpfr_ptr to, mpfr_srcptr from, gbqd_index count)
{
    for (gbqd_index k = 0; k < count; k++) {
        mpfr_set(to + k, from + k, MPFR_RNDN);
    }
}

void mp_zero(mpfr_ptr values, gbqd_index count)
{
    for (gbqd_index k = 0; k < count; k++) {
        mpfr_set_zero(values + k, 1);
    }
}

void mp_identity(mpfr_ptr block, int p)
{
    for (int k = 0; k < p * p; k++) {
        mpfr_set_si(block + k, k % (p + 1) == 0, MPFR_RNDN);
    }
}

void mp_transpose(mpfr_ptr block, int p)
{
    for (int i = 0; i < p; i++) {
        for (int j = 0; j < i; j++) {
            mpfr_swap(block + i * p + j, block + j * p + i);
        }
    }
}

typedef int (*mp_operation)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

/* row = row (+ or -) factor * other */
static void update_row(mp_run *run, mp_operation combine, mpfr_ptr row, mpfr_srcptr factor,
                       mpfr_srcptr other, gbqd_index count)
{
    for (gbqd_index j = 0; j < count && !mpfr_zero_p(factor); j++) {
        mpfr_mul(run->scratch, factor, other + j, MPFR_RNDN);
        combine(row + j, row + j, run->scratch, MPFR_RNDN);
    }
}

static void update_block(mp_run *run, mp_operation combine, mpfr_ptr sum, mpfr_srcptr a,
                         mpfr_srcptr b, int p)
{
    for (int i = 0; i < p; i++) {
        for (int k = 0; k < p; k++) {
            update_row(run, combine, sum + i * p, a + i * p + k, b + k * p, p);
        }
    }
}

void mp_add_product(mp_run *run, mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr b, int p)
{
    update_block(run, mpfr_add, sum, a, b, p);
}

void mp_subtract_product(mp_run *run, mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr b, int p)
{
    update_block(run, mpfr_sub, sum, a, b, p);
}

static double log_magnitude(mpfr_srcptr value)
{
    long exponent = 0;
    double fraction = mpfr_get_d_2exp(&exponent, value, MPFR_RNDN);
    return fraction == 0 ? -INFINITY : log2(fabs(fraction)) + (double)exponent;
}

static bool record_pivot(mp_run *run, double log_determinant, const char *name)
{
    pivot_record *grown = reallocate(run->error, run->pivots, run->pivot_count + 1, sizeof *grown);
    if (!grown) {
        return false;
    }
    run->pivots = grown;
    pivot_record *added = grown + run->pivot_count++;
    added->log_determinant = log_determinant;
    snprintf(added->name, sizeof added->name, "%s", name);
    return true;
}

/* Brings the largest entry of column k, among rows k ... leading - 1, to the diagonal. */
static void choose_pivot(mpfr_ptr matrix, gbqd_index order, gbqd_index leading, gbqd_index k)
{
    gbqd_index best = k;
    for (gbqd_index i = k + 1; i < leading; i++) {
        if (mpfr_cmpabs(matrix + i * order + k, matrix + best * order + k) > 0) {
            best = i;
        }
    }
    for (gbqd_index j = k; j < order && best != k; j++) {
        mpfr_swap(matrix + k * order + j, matrix + best * order + j);
    }
}

bool mp_schur(mp_run *run, mpfr_ptr matrix, gbqd_index order, gbqd_index leading, const char *name)
{
    double log_determinant = 0;
    for (gbqd_index k = 0; k < leading && !run->met_zero_pivot; k++) {
        choose_pivot(matrix, order, leading, k);
        mpfr_srcptr pivot = matrix + k * order + k;
        log_determinant += log_magnitude(pivot);
        run->met_zero_pivot = mpfr_zero_p(pivot);
        for (gbqd_index i = k + 1; i < order && !run->met_zero_pivot; i++) {
            mpfr_ptr factor = matrix + i * order + k;
            mpfr_div(factor, factor, pivot, MPFR_RNDN);
            update_row(run, mpfr_sub, factor + 1, factor, pivot + 1, order - k - 1);
        }
    }
    return record_pivot(run, log_determinant, name) && !run->met_zero_pivot;
}

/* The inverse of A is the Schur complement of A in [A I; -I 0]. */
bool mp_invert(mp_run *run, mpfr_ptr inverse, mpfr_srcptr block, int p, const char *name)
{
    const mp_chunk *mark = run->newest;
    gbqd_index order = 2 * (gbqd_index)p;
    mpfr_ptr bordered = mp_array(run, (double)(order * order));
    if (!bordered) {
        return false;
    }
    for (int i = 0; i < p; i++) {
        mp_copy(bordered + i * order, block + i * p, p);
        mpfr_set_si(bordered + i * order + p + i, 1, MPFR_RNDN);
        mpfr_set_si(bordered + (p + i) * order + i, -1, MPFR_RNDN);
    }
    bool inverted = mp_schur(run, bordered, order, p, name);
    for (int i = 0; i < p; i++) {
        mp_copy(inverse + i * p, bordered + (p + i) * order + p, p);
    }
    mp_release(run, mark);
    return inverted;
}
