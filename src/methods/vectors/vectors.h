/* Eigenvectors by inverse iteration. */
#ifndef GBQD_VECTORS_VECTORS_H
#define GBQD_VECTORS_VECTORS_H

#include "base/team/slice.h"
#include "matrix/problem.h"
#include "methods/spectrum.h"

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

/* Starts as {0}. The vectors are of unit length, or zero until they are found. */
typedef struct {
    gbqd_index count;
    gbqd_index *index; /* into the spectrum, ascending */
    double *residual;  /* see subject_residual() */
    slice numbers;     /* [count][order][2], with whole vectors on the ranks that make them */
    double key;        /* of the eigenvalues that they are for */
} eigenvectors;

static inline double complex *eigenvector_at(const eigenvectors *all, gbqd_index k,
                                             gbqd_index order)
{
    const gbqd_index place = 2 * k * order - all->numbers.held.first;
    return place >= 0 && place < all->numbers.held.count
               ? (double complex *)(all->numbers.numbers + place)
               : NULL;
}

/* Called by all ranks together between pieces of work; true abandons the rest. */
typedef struct {
    bool (*should_stop)(void *context, gbqd_index done, gbqd_index total);
    void *context;
} vector_watch;

/* Eigenvectors in the user's ordering and scaling. Those in the `numbers` of `result` are kept, if
 * its `key` is that of these eigenvalues; and they are all that a restart needs whenever `watch` is
 * called. Collective. Returns GBQD_UNFINISHED, without recording a failure, when `watch` stopped
 * it. */
gbqd_status eigenvectors_compute(const team *ranks, const problem *input, const spectrum *found,
                                 const vector_choice *choice, const vector_watch *watch,
                                 eigenvectors *result, gbqd_error *error);

/* Moves all to rank 0. Collective. */
gbqd_status eigenvectors_gather(const team *ranks, eigenvectors *all, gbqd_error *error);

void eigenvectors_free(eigenvectors *result);

#endif
