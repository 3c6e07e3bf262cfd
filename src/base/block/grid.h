/* Linear algebra on a matrix that is dealt out over a team of several processes. ScaLAPACK does
 * it, and the team's transport brings it along, so that the core does not link it. */
#ifndef GBQD_BLOCK_GRID_H
#define GBQD_BLOCK_GRID_H

#include "base/block/tile.h"
#include "base/team/transport.h"

struct block_space;

enum {
    DESCRIPTOR_LENGTH = 9 /* ScaLAPACK's DLEN_ */
};

/* A square matrix dealt out over a team. */
typedef struct {
    int context;
    tile tiling;
    int descriptor[DESCRIPTOR_LENGTH];
} process_grid;

/* All of these are collective. */
typedef struct grid_algebra {
    /* The grid is as square as the team allows, and never wider than tall. */
    process_grid (*open)(const team *ranks, int order, int run);
    void (*close)(const process_grid *grid);
    /* Opens the grid of a block space, and sets its tiling and its operations. */
    void (*open_blocks)(struct block_space *space, int run);
    /* In place, with the reflectors left below the subdiagonal. */
    void (*reduce_to_hessenberg)(const team *ranks, const process_grid *grid, int order,
                                 double *local, gbqd_error *error);
} grid_algebra;

static inline const grid_algebra *algebra_of(const team *ranks)
{
    return ranks->network->algebra;
}

#endif
