/* What the methods that sweep share. Every function that takes an error is collective. */
#ifndef GBQD_QD_SWEEPS_H
#define GBQD_QD_SWEEPS_H

#include "matrix/lattice/from_band.h"
#include "methods/method.h"
#include "methods/qd/sweep/wavefront.h"

/* The split method's look at how fast the couplings fall. */
typedef struct {
    gbqd_index goal;     /* the sweep at which to look again; 0 before the first look */
    bool has_ended;      /* the sweeps are over, and the eigenvalues are to be extracted */
    gbqd_index sweep;    /* of the last look */
    gbqd_index count;    /* of couplings */
    double *couplings;   /* at the last look, or NULL */
    gbqd_index promised; /* the sweep by which the last look expected to be done; 0 for none */
} decay_watch;

/* Their state. */
typedef struct {
    gbqd_index done;
    double peak;    /* see the wavefront */
    bool from_band; /* the lattice is that of (A / 2^exponent - origin I) */
    band_origin place;
    int exponent;
    decay_watch decay;
    history norms;
    bool keeps_history;
    lattice *resumed; /* a checkpoint's lattice, freed once it has been copied; or NULL */
    bool is_open;     /* `front` has a lattice for checkpoints to hold */
    wavefront front;
} sweep_state;

static inline sweep_state *sweeps_of(const solve_task *task)
{
    return task->own;
}

gbqd_index sweeps_limit(const solve_options *options, gbqd_index n);

/* Of the lattice that is swept: the user's own, or one made from the band. */
lattice_shape sweeps_shape(const solve_task *task);

/* Of one sweep of the user's lattice; infinite when there is none to be swept. */
double sweep_seconds(const solve_task *task);

static inline double sweeps_seconds_so_far(const solve_task *task)
{
    return sweeps_of(task)->done > 0 ? sweep_seconds(task) * (double)sweeps_of(task)->done : 0;
}

/* Whether a few sweeps should be tried before a method that takes `rival` seconds. */
bool split_is_worth_a_trial(const solve_task *task, double rival, bool keeps_history);

/* On the checkpoint's lattice, or else a new one; unless it is open. */
gbqd_status sweeps_open(const solve_task *task, gbqd_error *error);
void sweeps_close(const solve_task *task, gbqd_error *error);

bool can_sweep(const wavefront *front, gbqd_index goal);

/* Sweeps to `goal`, with the checkpoints that fall due. A breakdown is a failure. */
void sweep_to(const solve_task *task, gbqd_index goal, failure *failed, gbqd_error *error);

/* The couplings of the lattice as it is, for the caller to free, and unless `worst` is NULL the row
 * of the largest. */
double *sweeps_couplings(const solve_task *task, gbqd_index *worst, failure *failed,
                         gbqd_error *error);

/* Sets the estimates from the segments between the zero couplings. */
void sweeps_extract(const solve_task *task, const double *couplings, bool conditions,
                    finding *found, gbqd_error *error);

/* The `refuses` and the `memory` of these methods. */
const char *sweeps_refuse(const solve_task *task);
memory_peak sweeps_memory(const solve_task *task);

#endif
