/* The norms of all blocks at evenly spaced sweeps. When it fills up, every other sample goes. */
#ifndef GBQD_SWEEP_HISTORY_H
#define GBQD_SWEEP_HISTORY_H

#include "base/block/block.h"
#include "matrix/lattice/lattice.h"

/* A sample is the sweep, then for each row the norms of its q and e blocks. */
typedef struct {
    lattice_shape shape;
    gbqd_index count;
    gbqd_index capacity;
    gbqd_index stride;
    double *samples; /* NULL when no history is kept */
} history;

gbqd_index history_sample_size(const history *norms);

/* Makes room to go on with the samples that it has, if they are of this shape. It starts as {0}. */
gbqd_status history_open(history *norms, const lattice_shape *shape, gbqd_error *error);

/* Notes this rank's rows, if the sweep is due or `last`. All ranks call it at the same sweeps.
 * Here and in history_gather(), `norms` may be NULL. */
void history_sample(history *norms, const block_space *space, const lattice *factors,
                    gbqd_index sweep, bool last);

/* Gives all rows to all ranks, and forgets samples after `sweep`. Collective. */
void history_gather(history *norms, const team *ranks, gbqd_index sweep);

void history_free(history *norms);

#endif
