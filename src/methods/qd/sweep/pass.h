/* One group's part of a sweep. */
#ifndef GBQD_SWEEP_PASS_H
#define GBQD_SWEEP_PASS_H

#include "methods/qd/sweep/wavefront.h"

/* Fills the pipeline: sends left the q that the first pass needs. */
void passes_begin(wavefront *front);

/* The theta passes of sweep number front->sweep + 1. */
void run_sweep(wavefront *front);

/* Drains the pipeline. Returns the right neighbour's first q, if the link to it is open. */
double *passes_end(wavefront *front);

#endif
