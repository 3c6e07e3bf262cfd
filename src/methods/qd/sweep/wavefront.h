/* Sweeps over a lattice whose rows are dealt out to groups of ranks. Group g runs pass t while
 * group g + 1 runs pass t - 1. Every function is collective. */
#ifndef GBQD_SWEEP_WAVEFRONT_H
#define GBQD_SWEEP_WAVEFRONT_H

#include "base/team/pace.h"
#include "methods/qd/sweep/history.h"
#include "methods/qd/sweep/layout.h"
#include "methods/qd/sweep/links.h"
#include "methods/qd/sweep/recurrence.h"

typedef struct {
    gbqd_index group_size;
    block_request blocks;
    double negligible; /* the row_coupling() at which the lattice splits */
} wavefront_options;

typedef struct {
    gbqd_index sweep; /* from 1; 0 when nothing broke */
    gbqd_index row;
    bool overflow; /* otherwise q was singular */
} breakdown;

typedef struct {
    team ranks;
    wavefront_options options;
    group_layout layout;
    block_space space;
    lattice factors; /* this rank's tiles of its group's rows */
    gbqd_index sweep;
    gbqd_index coupled; /* boundaries between rows that have not split, on all ranks */
    breakdown broken;
    double peak;    /* the largest diagonal entry that a q has had in a step, on any rank */
    history *norms; /* the caller sets it to have them kept */
    links neighbours;
    double passes; /* row steps that this group has done */

    row_work work;
    bool *joined; /* for each own row: its e is not zero */
    gbqd_index last_busy;
} wavefront;

/* Copies `source`, which is at `sweep`, into the groups. Free the wavefront after a failure too. */
gbqd_status wavefront_create(wavefront *front, const team *ranks, const lattice *source,
                             gbqd_index sweep, const wavefront_options *options, gbqd_error *error);

/* Sweeps until `goal`, until every boundary has split, until a breakdown, or until a rank has a
 * wish, and drains the pipeline. Returns the wishes, for pace_act(). */
unsigned wavefront_run(wavefront *front, gbqd_index goal, pace *pacing);

/* The sweeps that make it worth draining the pipeline, to look at the groups' shares. */
gbqd_index wavefront_stint(const wavefront *front, int threads);

/* Moves rows between the groups, if so many have finished that this pays. Returns whether it did.
 */
bool wavefront_rebalance(wavefront *front, gbqd_error *error);

/* A wavefront on `ranks` that sweeps the rows of a whole one in place. Its rows are borrowed, so
 * set `factors` to {0} before freeing it. */
gbqd_status wavefront_borrow(wavefront *front, const team *ranks, const wavefront *whole,
                             gbqd_error *error);

/* Sets the n - 1 values of row_coupling() on every rank; they are 0 where the lattice has split. */
void wavefront_couplings(wavefront *front, double *couplings);

void wavefront_free(wavefront *front);

#endif
