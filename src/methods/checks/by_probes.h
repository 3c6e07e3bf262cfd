/* Checks of a task's estimates by a few determinants of the input. All are collective. */
#ifndef GBQD_CHECKS_BY_PROBES_H
#define GBQD_CHECKS_BY_PROBES_H

#include "methods/checks/probes.h"
#include "methods/task.h"

/* The slices of rows in which probes would be quickest. Slices that are too short to be right show
 * as a mismatch, so they can clear estimates, but not condemn them. */
int probe_slices(const solve_task *task);

/* Sets the errors from the sensitivities. `stable` is as in a probing. */
probe_verdict check_by_probes(const solve_task *task, bool stable, int slices, gbqd_error *error);

/* Tests errors that are known already, and makes them infinite if they do not hold. */
probe_verdict check_by_inner_probes(const solve_task *task, gbqd_error *error);

#endif
