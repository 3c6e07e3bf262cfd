/* How many eigenvalues a region holds, without finding them: by inertia for a real spectrum, and
 * otherwise by the argument principle. */
#ifndef GBQD_CHECKS_BY_COUNT_H
#define GBQD_CHECKS_BY_COUNT_H

#include "methods/spectrum.h"
#include "methods/task.h"

typedef struct {
    bool is_sure;
    gbqd_index count;
    /* If it is not sure because an eigenvalue lies on the edge: a widening of the region that
     * would take that in. Otherwise 0. */
    double margin;
} region_count;

/* The finite ones. `listed` may be NULL. It only makes the count cheaper: the result is the same
 * whatever it holds. The count gives up after these seconds of work. Collective. */
region_count count_in_region(const solve_task *task, const selection *region,
                             const spectrum *listed, double seconds, gbqd_error *error);

/* A count cannot see one eigenvalue that is listed twice while another is missing. This tells
 * whether the errors of two of the task's estimates of one part overlap, unless inertia has
 * numbered them. */
bool has_twin_estimates(const solve_task *task, gbqd_error *error);

#endif
