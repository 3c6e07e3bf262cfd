/* det(J - z I) of a lattice that stays distributed: its rows pass every rank in turn. */
#ifndef GBQD_EVALUATE_STREAMED_H
#define GBQD_EVALUATE_STREAMED_H

#include "base/scaled.h"
#include "lattice/lattice.h"
#include "team/shared_job.h"

/* Each rank brings its own points, or none. `radius` is about the spectral radius. Collective. */
gbqd_status streamed_determinants(const job_runner *runner, const lattice *factors, double radius,
                                  const double complex *z, int count, scaled *f, gbqd_error *error);

#endif
