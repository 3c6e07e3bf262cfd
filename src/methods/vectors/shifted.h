/* Solving with M - shift I, or A - shift B, or B for an infinite shift, however singular it is.
 * Each irreducible part has a band LU; the entries that join parts enter by block substitution, so
 * they widen no band. */
#ifndef GBQD_VECTORS_SHIFTED_H
#define GBQD_VECTORS_SHIFTED_H

#include "base/scaled.h"
#include "methods/vectors/subject.h"

typedef struct {
    const subject *source;
    const gbqd_index *frame;
    double complex *factors; /* part after part, by rows of 2 lower + upper + 1 numbers */
    int32_t *pivot_rows;     /* by place, counted within the part */
    double *least_pivots;    /* by place */
    gbqd_index *levels;      /* by place: each row is factored over 2^level */
    scaled shift;            /* on the scale of M */
    bool infinite;
} shifted;

/* Free it also after a failure. */
gbqd_status shifted_create(const subject *source, shifted *system, gbqd_error *error);

/* `shift` is on the scale of the user's eigenvalues. */
void shifted_factor(shifted *system, frame_kind frame, double complex shift);

/* In place. `x` is by place, in the frame of the factors. */
void shifted_solve(const shifted *system, scaled *x);

void shifted_free(shifted *system);

#endif
