/* The evaluator on a lattice that stays dealt out over the ranks. */
#ifndef GBQD_EVALUATE_ON_STREAM_H
#define GBQD_EVALUATE_ON_STREAM_H

#include "evaluate/evaluator.h"
#include "lattice/lattice.h"

enum {
    COMPLEX_POINT_COST = 3 /* over a real one, through LAPACK */
};

/* The roots are the lattice's eigenvalues themselves, and the points should reach about as far.
 * `share` must outlive the evaluator. NULL on failure. */
evaluator *evaluator_on_stream(const lattice *share, gbqd_error *error);

#endif
