/* More bits for the eigenvalues that miss the tolerance. */
#ifndef GBQD_CHECK_PRECISION_H
#define GBQD_CHECK_PRECISION_H

#include "solve/run.h"

/* Whether the method and the problem allow it at all. */
bool precision_may_rise(const solve_run *run);

/* Ends a check whose estimates have their errors: enters STEP_MORE_BITS if some miss the tolerance
 * and a higher precision is allowed, and otherwise goes on to the end. Collective. */
gbqd_status precision_decide(solve_run *run, gbqd_error *error);

/* Runs STEP_MORE_BITS, and decides again. Collective. */
gbqd_status precision_refine(solve_run *run, gbqd_error *error);

/* Raises the state's precision until the estimates, as starts for this request, are clear of the
 * noise. Starts that went through a lower one first would be lost, and slow to bring back. */
gbqd_status precision_fit_starts(solve_run *run, refinement_request request, gbqd_error *error);

/* For a refinement in the state's precision; 0 for none. */
double precision_work_limit(const solve_run *run);

#endif
