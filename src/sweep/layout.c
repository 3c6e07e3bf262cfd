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

/* The finished rows weigh at most as much between them as the others, which bounds a share. */
static gbqd_index first_row(const bool *joined, gbqd_index n, int groups, int group)
{
    gbqd_index busy = 0;
    for (gbqd_index m = 0; m < n; m++) {
        busy += joined[m];
    }
    const double idle_weight = (double)(busy + 1) / (double)(n + 1);
    const double total = (double)busy + idle_weight * (double)(n - busy);
    gbqd_index row = 0;
    double weight = 0;
    for (int before = 1; before <= group; before++) {
        do {
            weight += joined[row++] ? 1 : idle_weight;
        } while (row < n - (groups - before) &&
                 (before == groups || weight < total * before / groups));
    }
    return row;
}

span layout_rows(const bool *joined, gbqd_index n, int groups, int group)
{
    const gbqd_index first = first_row(joined, n, groups, group);
    return (span){first, first_row(joined, n, groups, group + 1) - first};
}
