/* The evaluator on the entries of a band, in the precision that the caller names. */
#ifndef GBQD_EVALUATE_ANY_PRECISION_H
#define GBQD_EVALUATE_ANY_PRECISION_H

#include "base/instructions.h"
#include "evaluate/evaluator.h"
#include "evaluate/exact_entries.h"

/* The precision after `bits`: double, double-double, quad-double, then MPFR's, doubling. */
int next_precision(int bits);

/* In vector lanes for DOUBLE_BITS, DOUBLE_DOUBLE_BITS and QUAD_DOUBLE_BITS, and otherwise in MPFR.
 * NULL on failure, or as exact_entries() is. */
evaluator *evaluator_with_bits(const matrix_source *source, int bits, instruction_set instructions,
                               int threads, gbqd_error *error);

/* Its time for one complex point on some rows of a part. */
double precise_point_seconds(const band *part, gbqd_index rows, int bits);

#endif
