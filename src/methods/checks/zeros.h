/* Eigenvalues that are exactly 0. No precision gives them a relative error, and many bits would be
 * needed for a defective one, but exact arithmetic can count them. */
#ifndef GBQD_CHECKS_ZEROS_H
#define GBQD_CHECKS_ZEROS_H

#include "methods/task.h"

/* Fixes them in the parts that have an estimate which misses `aim` and may be 0. A part whose count
 * would take more than `seconds` is left alone. Collective. */
gbqd_status fix_zero_eigenvalues(const solve_task *task, accuracy_goal aim, double seconds,
                                 gbqd_error *error);

#endif
