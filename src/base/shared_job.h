/* Independent items of work, dealt out to the ranks, with every result given to every rank. */
#ifndef GBQD_BASE_SHARED_JOB_H
#define GBQD_BASE_SHARED_JOB_H

#include "base/pace.h"

typedef struct {
    gbqd_index count;
    gbqd_index width;          /* numbers in an item's result, unless there are `offsets` */
    const gbqd_index *offsets; /* count + 1 places in the results, or NULL */
    double seconds;            /* roughly, for all items on one rank */
    uint64_t key;              /* a hash of everything that the results depend on */
    void *context;
    /* An item's result must not depend on the rank. It starts as zeros. */
    void (*run)(void *context, gbqd_index item, double *result, gbqd_error *error);
    /* Optional and collective: brings this rank what its next item needs; -1 for no item. */
    gbqd_status (*fetch)(void *context, gbqd_index item, gbqd_error *error);
} shared_job;

/* Works in pieces of a fraction of a second and polls between them. Results that a checkpoint
 * holds under the same key are not computed again. Collective; a failure that one rank has
 * already recorded is agreed first. */
gbqd_status shared_job_run(pace *clock, const shared_job *job, double *results, gbqd_error *error);

/* `key` extended by the bits of some numbers. */
uint64_t shared_job_key(uint64_t key, const double *numbers, gbqd_index count);

#endif
