/* Which ranks own which block rows. Group g is ranks g size ... (g + 1) size - 1. */
#ifndef GBQD_SWEEP_LAYOUT_H
#define GBQD_SWEEP_LAYOUT_H

#include "matrix/lattice/lattice.h"

enum {
    MOST_ROW_SHARES = 2,
    FEWEST_ROWS = 2 /* a group of one row waits for its neighbours half of the time */
};

typedef struct {
    int groups;
    int group_size;
} group_layout;

/* `group_size` is the user's, or 0 or less to choose. Ranks past the last group idle. */
group_layout layout_choose(const lattice_shape *shape, int ranks, gbqd_index group_size);

/* Rows for a group, such that those `joined` to the next are spread as evenly as they can be. Each
 * group gets at least one, and at most MOST_ROW_SHARES times an even share. */
span layout_rows(const bool *joined, gbqd_index n, int groups, int group);

#endif
