/* The multiplicity of the eigenvalue 0, in exact arithmetic. */
#ifndef GBQD_METHODS_ZERO_COUNTS_H
#define GBQD_METHODS_ZERO_COUNTS_H

#include "methods/task.h"

/* For each part whose count is above 0, replaces it by its zero eigenvalues; by 0 if that would
 * take more than these seconds. Collective. */
gbqd_status count_zeros_of_parts(const solve_task *task, double seconds, gbqd_index *counts,
                                 gbqd_error *error);

#endif
