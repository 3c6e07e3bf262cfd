/* Settles eigenvalues in doubt by their vectors: one LU in double precision for each, and Newton's
 * method with residuals in double-double. That gives a value its own digits, in a tenth of the time
 * that determinants in double-double take, unless its gap is lost in the rounding of that LU. */
#ifndef GBQD_VECTORS_POLISH_H
#define GBQD_VECTORS_POLISH_H

#include "methods/task.h"

/* On one thread, for the estimates that miss the goal and lie by parts. Infinite unless the
 * problem, the settings and the memory allow it. */
double price_of_polishing(const solve_task *task, accuracy_goal goal);

/* For the open estimates, which lie by parts. Those that reach the goal are fixed, and the others
 * stay open. Returns the count of their roots. Collective. */
gbqd_index polish_estimates(const solve_task *task, accuracy_goal goal, gbqd_error *error);

#endif
