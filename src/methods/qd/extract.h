/* Reading eigenvalues off a lattice that has been swept. */
#ifndef GBQD_QD_EXTRACT_H
#define GBQD_QD_EXTRACT_H

#include "base/team/shared_job.h"
#include "matrix/lattice/lattice.h"
#include "methods/dense/real_qr.h"

typedef struct {
    const job_runner *runner;
    const lattice *factors;  /* in any rows and tiles */
    const double *couplings; /* n - 1; a segment ends where one is 0 */
    bool conditions;
    double negligible; /* the coupling that a split may have dropped */
    uint64_t key;      /* tells this lattice from others of the same run */
} extraction;

/* Exactly n p values, in the order of the rows that gave them. Collective. */
gbqd_status extract(const extraction *job, dense_value *values, gbqd_error *error);

#endif
