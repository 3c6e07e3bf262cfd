/* The ladder of precisions, and its budget. */
#ifndef GBQD_METHODS_PRECISION_H
#define GBQD_METHODS_PRECISION_H

#include "methods/task.h"

/* The matrix of moments has been rounded, so more bits would only hide that error. */
static inline bool precision_may_rise(const problem *input)
{
    return !(problem_has_lattice(input) && problem_has_matrix(input));
}

/* The precision after `bits`, if the problem, the settings and the memory allow one; otherwise 0.
 */
int precision_above(const solve_task *task, int bits);

/* On one thread, at least, to improve the estimates that miss `aim`: by the root finder, or by
 * inertia. */
double price_of_doubts(const solve_task *task, accuracy_goal aim, int bits, bool by_parts,
                       bool by_inertia);

/* Whether the budget for more bits, which begins with the first call, has these seconds left. */
bool precision_is_affordable(const solve_task *task, int bits, double seconds);

/* precision_above(), if the budget allows it for those estimates too. */
int precision_after(const solve_task *task, int bits, accuracy_goal aim, bool by_parts);

/* For a refinement in the iteration's precision; 0 for none. */
double precision_work_limit(const solve_task *task);

#endif
