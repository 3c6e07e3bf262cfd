/* The ladder of precisions, and its budget. */
#ifndef GBQD_METHODS_PRECISION_H
#define GBQD_METHODS_PRECISION_H

#include "methods/task.h"

/* The matrix of moments has been rounded, so more bits would only hide that error. */
static inline bool precision_may_rise(const problem *input)
{
    return !(problem_has_lattice(input) && problem_has_matrix(input));
}

/* The precision after `bits`, if the settings, the memory and the budget allow it for the estimates
 * that miss `aim`; otherwise 0. The problem must have been prepared. */
int precision_after(const solve_task *task, int bits, accuracy_goal aim, bool by_parts);

/* For a refinement in the iteration's precision; 0 for none. */
double precision_work_limit(const solve_task *task);

#endif
