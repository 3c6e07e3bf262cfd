/* Reading eigenvalues off a lattice that has been swept. */
#ifndef GBQD_EXTRACT_EXTRACT_H
#define GBQD_EXTRACT_EXTRACT_H

#include "extract/dense.h"
#include "lattice/lattice.h"
#include "team/shared_job.h"

typedef struct {
    const job_runner *runner;
    const lattice *factors;  /* in any rows and tiles */
    const double *couplings; /* n - 1; a segment ends where one is 0 */
    bool windows;            /* cut long segments into overlapping windows */
    bool conditions;
    double negligible; /* the coupling that a split may have dropped */
    uint64_t key;      /* tells this lattice from others of the same run */
} extraction;

/* Exactly n p values, in the order of the rows that gave them. Collective. */
gbqd_status extract(const extraction *job, dense_value *values, gbqd_error *error);

/* The model's time on one rank to cover n rows with windows. */
double windows_seconds(gbqd_index n, int p);

/* That one window takes. */
double window_bytes(gbqd_index n, int p);

#endif
