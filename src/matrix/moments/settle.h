/* Repeating a computation at doubled precisions until its results are right as doubles. */
#ifndef GBQD_MOMENTS_SETTLE_H
#define GBQD_MOMENTS_SETTLE_H

#include "matrix/moments/mp_block.h"

typedef struct {
    /* Fills `results`, which start as zeros. It returns early when the run cannot go on. */
    void (*compute)(mp_run *run, const void *request, mpfr_ptr results);
    const void *request;
    double count;        /* of results */
    const char *subject; /* for messages, such as "the lattice" */
} mp_task;

/* The results, each rounded once; release them with free(). NULL, with the cause recorded, when a
 * matrix to invert is singular or a result is outside the normal range of double. */
double *settle(const mp_task *task, gbqd_error *error);

/* The same into the caller's array, which a failure leaves as it was. */
gbqd_status settle_into(const mp_task *task, double *results, gbqd_error *error);

#endif
