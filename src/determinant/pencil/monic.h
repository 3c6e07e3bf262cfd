/* A pencil's determinant as the root finder wants it: with a known degree, a bound on the roots,
 * and divided by its leading coefficient. */
#ifndef GBQD_PENCIL_MONIC_H
#define GBQD_PENCIL_MONIC_H

#include "determinant/any_precision.h"

/* On these rows det(A - z B) is `leading` times the product of (root - z). */
typedef struct {
    span rows;
    gbqd_index degree;
    scaled leading;
    double bound;
} pencil_piece;

/* One for each part, in as high a precision as its leading coefficient needs; release them with
 * free(). A singular pencil is bad input, with the cause GBQD_CAUSE_REFUSED. */
pencil_piece *pencil_measure(const prepared *pencil, bool has_definite_b,
                             instruction_set instructions, gbqd_error *error);

/* The same, roughly, for ranges of rows on which B is regular. `f` is the determinant. Collective.
 */
pencil_piece *pencil_sketch(const evaluator *f, const job_runner *runner, const span *ranges,
                            gbqd_index count, gbqd_error *error);

/* A copy whose B has had its diagonal moved a little, so that every principal submatrix of it is
 * regular. Infinite eigenvalues become large ones. Its `place` and `scale` are NULL. */
gbqd_status pencil_regularise(const prepared *pencil, prepared *result, gbqd_error *error);

/* Serves the rows of the pieces, which ascend and are copied. It takes `f` over, also when it
 * fails, and accepts NULL for it. */
evaluator *evaluator_monic(evaluator *f, const pencil_piece *pieces, gbqd_index count,
                           gbqd_error *error);

#endif
