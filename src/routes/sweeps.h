/* What the routes that sweep share. Every function that takes an error is collective. */
#ifndef GBQD_ROUTES_SWEEPS_H
#define GBQD_ROUTES_SWEEPS_H

#include "routes/route.h"

gbqd_index sweeps_limit(const solve_run *run, gbqd_index n);

/* On the checkpoint's lattice, the user's, or for `windows` one made from the band. */
gbqd_status sweeps_open(solve_run *run, bool windows, gbqd_error *error);
void sweeps_close(solve_run *run, gbqd_error *error);

bool can_sweep(const wavefront *front, gbqd_index goal);

/* Sweeps to `goal`, with the checkpoints that fall due. A breakdown fails the route. */
gbqd_status sweep_to(solve_run *run, gbqd_index goal, gbqd_error *error);

/* The couplings of the lattice as it is, for the caller to free, and unless `worst` is NULL the row
 * of the largest. */
double *sweeps_couplings(solve_run *run, gbqd_index *worst, gbqd_error *error);

/* Sets the estimates from the segments between the zero couplings. */
gbqd_status sweeps_extract(solve_run *run, const double *couplings, bool conditions,
                           gbqd_error *error);

/* Extracts the estimates, closes the lattice and begins the check; after a failure, only closes. */
gbqd_status sweeps_hand_over(solve_run *run, bool each, gbqd_error *error);

/* The `refuses` of the routes that sweep. */
const char *sweeps_refuse(const solve_run *run);

/* Of the lattice that is swept: the user's own, unless there is none or it is for windows. */
lattice_shape sweeps_shape(const solve_run *run, bool windows);

/* To sweep it, and to check by probes. */
memory_peak sweeps_peak(const solve_run *run, bool windows);

/* The same without windows, as a route's `memory`. */
memory_peak sweeps_memory(const solve_run *run);

#endif
