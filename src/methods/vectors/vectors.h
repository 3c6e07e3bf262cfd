/* Eigenvectors, for eigenvalues that have been checked. */
#ifndef GBQD_VECTORS_VECTORS_H
#define GBQD_VECTORS_VECTORS_H

#include "base/team/slice.h"
#include "methods/choice.h"
#include "methods/task.h"

typedef enum {
    NORM_LENGTH,
    NORM_B /* x^H B x = 1, for a Hermitian pencil with a positive definite B */
} vector_norm;

typedef struct {
    selection choice;
    bool left;              /* y with y^H A = lambda y^H B, in place of x */
    const gbqd_index *rows; /* the components to keep; NULL for all */
    gbqd_index row_count;
    vector_norm norm;
} vector_request;

/* What is known of each vector, in an array for each. */
typedef enum {
    VECTOR_RESIDUAL, /* |A x - lambda B x| / (|A|_F + |lambda| |B|_F), with |B|_F = 0 for a matrix
                      */
    VECTOR_ERROR,    /* the sine of its angle to the true one; 0 until it has been found */
    VECTOR_SENSITIVITY, /* the same for a change of the entries in their last digit */
    VECTOR_MEASURES
} vector_measure;

/* Starts as {0}. The vectors are of unit length, or zero until they are found. */
typedef struct {
    gbqd_index count;
    gbqd_index *index; /* into the spectrum, ascending */
    gbqd_index length; /* of the components that are kept */
    bool real;         /* all are, and each component is one double */
    double *measures;
    gbqd_index measure_count;
    slice numbers; /* vector after vector, each whole on the rank that makes it */
    double key;    /* of the request and of the eigenvalues that they are for */
} eigenvectors;

static inline gbqd_index eigenvector_size(const eigenvectors *all)
{
    return all->length * (all->real ? 1 : 2);
}

/* NULL if this rank does not hold it. */
static inline double *eigenvector_at(const eigenvectors *all, gbqd_index k)
{
    const gbqd_index place = k * eigenvector_size(all) - all->numbers.held.first;
    return place >= 0 && place < all->numbers.held.count ? all->numbers.numbers + place : NULL;
}

static inline double *eigenvector_measures(const eigenvectors *all, vector_measure kind)
{
    return all->measures + kind * all->count;
}

/* Of the eigenvalues at the places that `result` has as its `index`, in the user's ordering and
 * scaling. The task's problem must have been prepared with its parts. Those in `result` are kept if
 * its `key` fits, and it is all that a restart needs at each poll. Collective. */
gbqd_status eigenvectors_find(const solve_task *task, const spectrum *found,
                              const vector_request *request, eigenvectors *result,
                              gbqd_error *error);

/* For the right vectors or for both `sides`, which with `gathered` all end on rank 0. */
memory_peak eigenvectors_peak(const solve_task *task, const vector_request *request, int sides,
                              bool gathered);

/* Moves all to rank 0. Collective. */
gbqd_status eigenvectors_gather(const team *ranks, eigenvectors *all, gbqd_error *error);

void eigenvectors_free(eigenvectors *result);

#endif
