/* Wide numbers: arrays and p x p blocks of MPFR values, all of one precision.
 * Blocks are stored [row][column]. */
#ifndef GBQD_MOMENTS_MP_BLOCK_H
#define GBQD_MOMENTS_MP_BLOCK_H

#include "base/error.h"

#include <mpfr.h>

enum {
    PIVOT_NAME_SIZE = 96,
    JITTER_BITS = 32 /* enough that two jitters never cancel by chance */
};

/* A matrix that a run had to invert. */
typedef struct {
    double log_determinant; /* log2 |det|; -infinity when a pivot was exactly zero */
    char name[PIVOT_NAME_SIZE];
} pivot_record;

typedef struct mp_chunk mp_chunk;

/* One run of a computation at one precision. It owns every array made in it. */
typedef struct {
    mpfr_prec_t bits;
    gbqd_error *error;
    bool met_zero_pivot;
    mp_chunk *newest;
    mpfr_ptr scratch;
    uint64_t jitters;
    pivot_record *pivots;
    gbqd_index pivot_count;
} mp_run;

/* The calling thread's MPFR state, which belongs to the caller of the library. */
typedef struct {
    mpfr_exp_t least_exponent;
    mpfr_exp_t greatest_exponent;
    mpfr_flags_t flags;
} mp_state;

/* All wide arithmetic happens between these two. */
mp_state mp_enter(void);
void mp_leave(mp_state saved);

/* False on failure; the run must be ended either way. */
bool mp_begin(mp_run *run, mpfr_prec_t bits, gbqd_error *error);
void mp_end(mp_run *run);

/* `count` zeros, or NULL once the run has failed. The count is a double so that a product of
 * sizes is refused before it can overflow. */
mpfr_ptr mp_array(mp_run *run, double count);

/* Frees the arrays made since run->newest was `mark`. */
void mp_release(mp_run *run, const mp_chunk *mark);

/* Disturbs the last JITTER_BITS of an input. Without that, a term too small for two precisions
 * would drop out of both, and they would agree on a wrong result. Zero stays zero. */
void mp_jitter(mp_run *run, mpfr_ptr value);

static inline mpfr_ptr mp_block(mpfr_ptr blocks, gbqd_index index, int p)
{
    return blocks + index * p * p;
}

void mp_copy(mpfr_ptr to, mpfr_srcptr from, gbqd_index count);
void mp_zero(mpfr_ptr values, gbqd_index count);
void mp_identity(mpfr_ptr block, int p);
void mp_transpose(mpfr_ptr block, int p);

/* sum += a b and sum -= a b, for blocks; `sum` is neither a nor b. */
void mp_add_product(mp_run *run, mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr b, int p);
void mp_subtract_product(mp_run *run, mpfr_ptr sum, mpfr_srcptr a, mpfr_srcptr b, int p);

/* Eliminates the leading part, of order `leading`, of a square matrix, which leaves its Schur
 * complement in the trailing part. The leading part is recorded as a pivot called `name`.
 * False when the run cannot go on. */
bool mp_schur(mp_run *run, mpfr_ptr matrix, gbqd_index order, gbqd_index leading, const char *name);

/* The inverse of a block, recorded likewise. */
bool mp_invert(mp_run *run, mpfr_ptr inverse, mpfr_srcptr block, int p, const char *name);

#endif
