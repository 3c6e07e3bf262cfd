/* What the routes that sweep share. Private to solve/. */
#ifndef GBQD_SOLVE_SWEEPS_H
#define GBQD_SOLVE_SWEEPS_H

#include "solve/run.h"

/* On the checkpoint's lattice, the user's, or for `windows` one made from the band. */
gbqd_status open_wavefront(solve_run *run, bool windows, gbqd_error *error);

bool can_sweep(const wavefront *front, gbqd_index goal);

/* Sweeps to `goal`, with the checkpoints that fall due. A breakdown fails the run. */
gbqd_status sweep_to(solve_run *run, gbqd_index goal, gbqd_error *error);

/* The couplings of the lattice as it is, for the caller to free, and the row of the largest. */
double *measure_couplings(solve_run *run, gbqd_index *worst, gbqd_error *error);

/* Sets the estimates, in the user's units, from the segments between the zero couplings. */
gbqd_status extract_estimates(solve_run *run, const double *couplings, bool conditions,
                              gbqd_error *error);

#endif
