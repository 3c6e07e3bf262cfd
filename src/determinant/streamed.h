/* det(J - z I) of a lattice that stays distributed: its rows pass the ranks in turn. */
#ifndef GBQD_DETERMINANT_STREAMED_H
#define GBQD_DETERMINANT_STREAMED_H

#include "base/scaled.h"
#include "base/team/shared_job.h"
#include "matrix/lattice/lattice.h"

/* What one rank computes: the determinant of a principal submatrix, over that of its first `lead`
 * block rows. These count in the order of the elimination. */
typedef struct {
    const lattice *factors;
    double radius;   /* about the spectral radius */
    span rows;       /* equally many on all ranks */
    gbqd_index lead; /* 0, or at least 2 */
} stream_request;

/* Each rank brings its own points, or none. Collective. */
gbqd_status streamed_determinants(const job_runner *runner, const stream_request *request,
                                  const double complex *z, int count, scaled *f, gbqd_error *error);

#endif
