/* The wavefront on the threads of a single rank: each sweeps a slice of the rows, as a rank would.
 */
#ifndef GBQD_SWEEP_THREADED_H
#define GBQD_SWEEP_THREADED_H

#include "methods/qd/sweep/wavefront.h"

/* The threads that a team would sweep a lattice with; 1 if it has several ranks. */
int sweep_threads(const team *ranks, const lattice_shape *shape);

/* As wavefront_run(), with the same bits. Collective. */
unsigned wavefront_run_threaded(wavefront *front, gbqd_index goal, pace *pacing, gbqd_error *error);

#endif
