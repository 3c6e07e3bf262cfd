/* Checking a route's estimates against the input: by probes, by refining each one, or both. */
#ifndef GBQD_CHECK_CHECK_H
#define GBQD_CHECK_CHECK_H

#include "solve/run.h"

/* Ends a route's start. Probes, if not `each`, need the estimates' sensitivities. Collective. */
gbqd_status check_begin(solve_run *run, bool each, gbqd_error *error);

/* Takes the estimates from their step to STEP_FINISHED, and fails the route if they do not pass.
 * Collective. */
gbqd_status check_estimates(solve_run *run, gbqd_error *error);

/* In place of check_begin(), for estimates that have errors already: only those that miss the
 * tolerance are refined. The route ends with check_by_inner_probes(), unless all were. */
gbqd_status check_doubted(solve_run *run, gbqd_error *error);
gbqd_status check_by_inner_probes(solve_run *run, gbqd_error *error);

/* Fixes the estimate of each part of one row, and drops those of a pencil's infinite eigenvalues.
 */
void check_fit_parts(solve_run *run);

#endif
