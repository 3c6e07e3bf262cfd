/* A check of a Hermitian problem's estimates by a few counts on the input. */
#ifndef GBQD_CHECKS_BY_INERTIA_H
#define GBQD_CHECKS_BY_INERTIA_H

#include "methods/task.h"

/* The estimates have their errors, and those of each part ascend in its slots. Returns whether
 * inertia finds a sample of them within those errors: both ends of each part, and some between.
 * Collective. */
bool check_by_inertia(const solve_task *task, gbqd_error *error);

#endif
