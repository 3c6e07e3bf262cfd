/* The evaluator on the entries of a band: LU with partial pivoting, in double precision or
 * in expansions of doubles. The roots of a pencil need evaluator_monic() around it. */
#ifndef GBQD_DETERMINANT_ON_ENTRIES_H
#define GBQD_DETERMINANT_ON_ENTRIES_H

#include "base/instructions.h"
#include "determinant/evaluator.h"
#include "matrix/band/prepare.h"

#define LARGEST_OWN_DITHER 16e6 /* bytes of a band that each thread may copy */

/* Rows count through all parts of the matrix, which must outlive the evaluator. NULL on failure.
 * Collective. */
evaluator *evaluator_on_entries(const prepared *matrix, instruction_set instructions,
                                const team *ranks, gbqd_error *error);

/* The same in 2 or 4 doubles a number. `low` has the second terms of all of the matrix's numbers,
 * then the third and so on, or is NULL for zeros; rank 0's is copied. */
evaluator *evaluator_in_expansions(const prepared *matrix, int terms, const double *low,
                                   instruction_set instructions, const team *ranks,
                                   gbqd_error *error);

/* The time for one complex point on some rows of a part; its entries are not needed. */
double band_point_seconds(const band *part, gbqd_index rows);

/* The work space of a thread, with so many doubles a number. */
double band_front_bytes(const band *part, int terms);

#endif
