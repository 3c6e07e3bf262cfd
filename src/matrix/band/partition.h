/* The irreducible parts of a matrix, and an order of the rows that makes each a narrow band. */
#ifndef GBQD_BAND_PARTITION_H
#define GBQD_BAND_PARTITION_H

#include "matrix/band/sparse.h"

/* Group k is rows[start[k]] ... rows[start[k + 1] - 1]. The groups are the parts, until
 * partition_join(). An entry (i, j) has part[j] <= part[i]: the parts are block lower triangular.
 */
typedef struct {
    gbqd_index count;
    int32_t *start;
    int32_t *rows;
    int32_t *place; /* of each row in `rows` */
    int32_t *part;  /* of each row */
} partition;

typedef struct {
    int lower;
    int upper;
} bandwidths;

/* The strongly connected parts, each with its rows in ascending order. */
gbqd_status partition_create(const sparse *matrix, partition *groups, gbqd_error *error);

/* Makes all rows one group in ascending order. `part` stays. */
void partition_join(partition *groups);

/* Reverses the rows of a group, which swaps its bandwidths. */
void partition_reverse(partition *groups, gbqd_index group);

/* Entries that join different parts do not count. */
bandwidths partition_bandwidths(const sparse *matrix, const partition *groups, gbqd_index group);

/* Puts each part in reverse Cuthill-McKee order if that makes its band LU cheaper.
 * Sets `reordered` when it did so for any. */
gbqd_status partition_narrow(const sparse *matrix, partition *groups, bool *reordered,
                             gbqd_error *error);

void partition_free(partition *groups);

static inline gbqd_index partition_order(const partition *groups, gbqd_index group)
{
    return groups->start[group + 1] - groups->start[group];
}

#endif
