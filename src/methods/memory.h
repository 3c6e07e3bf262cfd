/* The memory of the stages that all methods have. These go by the outline in the prices, so they
 * need no prepared matrix. */
#ifndef GBQD_METHODS_MEMORY_H
#define GBQD_METHODS_MEMORY_H

#include "methods/task.h"

double band_bytes(const solve_task *task);

/* `own`, the prepared matrix and the estimates. */
footprint footprint_with_band(const solve_task *task, footprint own);

/* To prepare the matrix, and to refine or probe with so many doubles a number. */
memory_peak peak_to_refine(const solve_task *task, int terms);

bool can_hold_band(const solve_task *task);

#endif
