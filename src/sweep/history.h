/* The norms of all blocks at evenly spaced sweeps. When it fills up, every other sample goes. */
#ifndef GBQD_SWEEP_HISTORY_H
#define GBQD_SWEEP_HISTORY_H

#include "base/record.h"
#include "block/block.h"
#include "lattice/lattice.h"

/* A sample is the sweep, then for each row the norms of its q and e blocks. */
typedef struct {
    lattice_shape shape;
    gbqd_index count;
    gbqd_index capacity;
    gbqd_index stride;
    double *samples; /* NULL when no history is kept */
} history;

/* Continues the history in `state`, if there is one. */
gbqd_status history_open(history *norms, const lattice_shape *shape, const record *state,
                         gbqd_error *error);

/* Notes this rank's rows, if the sweep is due or `last`. All ranks call it at the same sweeps. */
void history_sample(history *norms, const block_space *space, const lattice *factors,
                    gbqd_index sweep, bool last);

/* Gives all rows to all ranks, and forgets samples after `sweep`. Collective. */
void history_gather(history *norms, const team *ranks, gbqd_index sweep);

void history_store(const history *norms, record *state, gbqd_error *error);

/* What history_store() left in `state`, which still owns it; no samples if it left nothing. */
history history_in(const record *state);

void history_free(history *norms);

#endif
