/* The part of a p x p block that one rank holds: ScaLAPACK's block-cyclic distribution.
 * The part is stored by columns, `rows` apart. On a 1 x 1 grid it is the whole block. */
#ifndef GBQD_BLOCK_TILE_H
#define GBQD_BLOCK_TILE_H

#include "base/error.h"

/* One direction of the distribution: runs of `run` indices are dealt to `ranks` ranks in turn. */
typedef struct {
    int run;
    int ranks;
    int mine;
    int count; /* indices that fall to `mine` */
} tile_axis;

typedef struct {
    tile_axis rows;
    tile_axis columns;
} tile;

static inline tile_axis tile_axis_of(int p, int run, int ranks, int mine)
{
    int cycles = p / (run * ranks);
    int rest = p - cycles * run * ranks - mine * run;
    return (tile_axis){run, ranks, mine, cycles * run + (int)index_max(0, index_min(rest, run))};
}

static inline tile tile_whole(int p)
{
    return (tile){{p, 1, 0, p}, {p, 1, 0, p}};
}

static inline bool tile_is_whole(const tile *tiling)
{
    return tiling->rows.ranks == 1 && tiling->columns.ranks == 1;
}

static inline gbqd_index tile_size(const tile *tiling)
{
    return (gbqd_index)tiling->rows.count * tiling->columns.count;
}

/* The index in the block of a local index. */
static inline int tile_global(const tile_axis *axis, int local)
{
    return (local / axis->run * axis->ranks + axis->mine) * axis->run + local % axis->run;
}

/* The local index of an index in the block, or -1 when another rank holds it. */
static inline int tile_local(const tile_axis *axis, int global)
{
    int run = global / axis->run;
    return run % axis->ranks == axis->mine ? run / axis->ranks * axis->run + global % axis->run
                                           : -1;
}

#endif
