/* Eigenvectors by inverse iteration. */
#ifndef GBQD_VECTORS_VECTORS_H
#define GBQD_VECTORS_VECTORS_H

#include "lattice/problem.h"

#include <complex.h>

typedef enum {
    VECTORS_NONE,
    VECTORS_ALL,
    VECTORS_LARGEST,
    VECTORS_SMALLEST,
    VECTORS_RIGHTMOST,
    VECTORS_NEAREST
} vector_rule;

typedef struct {
    vector_rule rule;
    gbqd_index count; /* more than the order means all */
    double complex target;
    bool left; /* y with y^H A = lambda y^H B, in place of x */
} vector_choice;

/* `values` in descending modulus, so infinite ones first. Those of a real problem have their
 * conjugate pairs exact and adjacent, the upper one first. */
typedef struct {
    gbqd_index order;
    double complex *values;
    double *errors;
    double *sensitivities;
} spectrum;

/* `vectors` is on rank 0 only; the rest is on every rank. */
typedef struct {
    gbqd_index count;
    gbqd_index *index;       /* into the spectrum, ascending */
    double *residual;        /* see subject_residual() */
    double complex *vectors; /* [count][order], of unit length */
} eigenvectors;

/* Called by all ranks together between pieces of work; true abandons the rest. */
typedef struct {
    bool (*should_stop)(void *context, gbqd_index done, gbqd_index total);
    void *context;
} vector_watch;

/* Eigenvectors in the user's ordering and scaling. Collective. Returns GBQD_UNFINISHED,
 * without recording a failure, when `watch` stopped it. */
gbqd_status eigenvectors_compute(const team *ranks, const problem *input, const spectrum *found,
                                 const vector_choice *choice, const vector_watch *watch,
                                 eigenvectors *result, gbqd_error *error);

void eigenvectors_free(eigenvectors *result);

#endif
