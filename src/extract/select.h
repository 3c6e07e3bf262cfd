/* Choosing each eigenvalue once among the values of overlapping windows. */
#ifndef GBQD_EXTRACT_SELECT_H
#define GBQD_EXTRACT_SELECT_H

#include "extract/dense.h"

/* Writes exactly `wanted` values, and reorders the candidates. */
void select_by_share(dense_value *candidates, gbqd_index count, dense_value *chosen,
                     gbqd_index wanted);

#endif
