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

#endif
