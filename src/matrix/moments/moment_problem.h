/* The eigenvalue problem of moments or of a discrete measure. */
#ifndef GBQD_MOMENTS_MOMENT_PROBLEM_H
#define GBQD_MOMENTS_MOMENT_PROBLEM_H

#include "matrix/moments/moment_text.h"
#include "matrix/problem.h"

/* Gives both the factors and their product, every number rounded once from its exact value.
 * Only rank 0's `source` is read. `result` is left empty after a failure. Collective. */
gbqd_status problem_from_moments(const team *ranks, const moment_text *source, lattice_kind kind,
                                 problem *result, gbqd_error *error);

#endif
