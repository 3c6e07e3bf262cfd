/* The evaluator on the entries of a band, in the precision that the caller names. */
#ifndef GBQD_DETERMINANT_ANY_PRECISION_H
#define GBQD_DETERMINANT_ANY_PRECISION_H

#include "base/instructions.h"
#include "determinant/evaluator.h"
#include "determinant/exact_entries.h"

/* The precision after `bits`: double, double-double, quad-double, then MPFR's, doubling. */
int next_precision(int bits);

/* DOUBLE_BITS, DOUBLE_DOUBLE_BITS and QUAD_DOUBLE_BITS are; the others are MPFR's. */
bool precision_is_in_lanes(int bits);

/* Only rank 0 needs the source's lattice if the precision is in lanes. In MPFR each rank has its
 * own numbers. NULL on failure, or as exact_entries() is. Collective. */
evaluator *evaluator_with_bits(const matrix_source *source, int bits, instruction_set instructions,
                               const team *ranks, gbqd_error *error);

/* Its time for one complex point on some rows of a part. */
double precise_point_seconds(const band *part, gbqd_index rows, int bits);

#endif
