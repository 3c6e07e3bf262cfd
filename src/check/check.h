/* Checking a route's estimates against the input: by probes, by refining each one, or both. */
#ifndef GBQD_CHECK_CHECK_H
#define GBQD_CHECK_CHECK_H

#include "solve/run.h"

/* Ends a route's start. Probes, if not `each`, need the estimates' sensitivities. Collective. */
gbqd_status check_begin(solve_run *run, bool each, gbqd_error *error);

/* Takes the estimates from their step to STEP_FINISHED, and fails the route if they do not pass.
 * Collective. */
gbqd_status check_estimates(solve_run *run, gbqd_error *error);

#endif
