/* An array of doubles that is dealt out over the ranks, in any ranges. */
#ifndef GBQD_TEAM_SLICE_H
#define GBQD_TEAM_SLICE_H

#include "base/team/team.h"

typedef struct {
    gbqd_index total; /* the same on all ranks; 0 for no array */
    span held;
    double *numbers;
} slice;

/* Copies into each rank's `to` those of its numbers that any rank has in `from`; none is there
 * twice. Collective; an earlier failure on one rank is agreed first. */
gbqd_status slice_copy(const team *ranks, const slice *from, slice *to, gbqd_error *error);

/* Takes over each rank's `items`, from allocate(). Returns them all to rank 0, in the order of the
 * ranks, and NULL to the others and after a failure; `count` follows. Collective as above. */
void *slices_join(const team *ranks, void *items, gbqd_index *count, size_t size,
                  gbqd_error *error);

#endif
