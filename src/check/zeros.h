/* Eigenvalues that are exactly 0. No precision gives them a relative error, and many bits would be
 * needed for a defective one, but exact arithmetic can count them. */
#ifndef GBQD_CHECK_ZEROS_H
#define GBQD_CHECK_ZEROS_H

#include "solve/run.h"

/* Fixes them in the parts that have an estimate which misses `aim` and may be 0. Collective. */
gbqd_status fix_zero_eigenvalues(solve_run *run, accuracy_goal aim, gbqd_error *error);

#endif
