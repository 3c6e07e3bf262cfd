#include "methods/qd/sweep/layout.h"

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

typedef struct {
    const bool *joined;
    gbqd_index n;
    int groups;
} busy_rows;

/* Where the first `count` groups end, if each takes all that it may with `most` joined rows. */
static gbqd_index rows_taken(const busy_rows *all, gbqd_index most, int count)
{
    const gbqd_index room = MOST_ROW_SHARES * even_share(all->n, all->groups, 0).count;
    gbqd_index row = 0;
    for (int group = 0; group < count; group++) {
        const gbqd_index end = index_min(row + room, all->n - (all->groups - 1 - group));
        for (gbqd_index busy = 0; row < end && busy + all->joined[row] <= most;) {
            busy += all->joined[row++];
        }
    }
    return row;
}

span layout_rows(const bool *joined, gbqd_index n, int groups, int group)
{
    const busy_rows all = {joined, n, groups};
    gbqd_index low = 1;
    for (gbqd_index high = even_share(n, groups, 0).count; low < high;) {
        const gbqd_index middle = (low + high) / 2;
        if (rows_taken(&all, middle, groups) < n) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    const gbqd_index first = rows_taken(&all, low, group);
    return (span){first, rows_taken(&all, low, group + 1) - first};
}
