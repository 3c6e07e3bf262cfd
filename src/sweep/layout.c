#include "sweep/layout.h"

enum {
    /* ScaLAPACK waits on messages more than it computes when a rank's tile is narrower. */
    NARROWEST_TILE = 256
};

group_layout layout_choose(const lattice_shape *shape, int ranks, gbqd_index group_size)
{
    if (group_size <= 0) {
        gbqd_index tiles = shape->p / NARROWEST_TILE;
        group_size = index_min(ranks / index_max(1, shape->n / FEWEST_ROWS), tiles * tiles);
    }
    int size = (int)index_max(1, index_min(group_size, ranks));
    return (group_layout){(int)index_min(ranks / size, shape->n), size};
}
