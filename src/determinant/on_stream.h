/* The evaluator on a lattice that stays dealt out over the ranks. */
#ifndef GBQD_DETERMINANT_ON_STREAM_H
#define GBQD_DETERMINANT_ON_STREAM_H

#include "determinant/evaluator.h"
#include "matrix/lattice/lattice.h"

enum {
    COMPLEX_POINT_COST = 3 /* over a real one, through LAPACK */
};

/* The roots are the lattice's eigenvalues themselves, and the points should reach about as far.
 * `share` must outlive the evaluator. NULL on failure.
 *
 * In several slices the values are only approximate. Each slice's elimination begins some rows
 * early, as if the lattice began there. That is right to rounding if the couplings are weak enough
 * for it to forget its beginning, which the caller must find out. */
evaluator *evaluator_on_stream(const lattice *share, int slices, gbqd_error *error);

/* The slices that make so many points quickest; 1 unless there are more ranks than points. */
int stream_slices(const team *ranks, const lattice_shape *shape, int points);

#endif
