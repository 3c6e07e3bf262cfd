/* Copying the groups of a partition into band storage. */
#ifndef GBQD_BAND_GATHER_H
#define GBQD_BAND_GATHER_H

#include "matrix/band/partition.h"
#include "matrix/band/prepare.h"

/* Fills the sizes, parts and entries of `result`, which starts as {0}, with one unscaled band a
 * group. With `may_transpose`, a band with lower > upper is stored transposed. Bands too large for
 * the memory, with this machine's share of balancing them, are bad input. */
gbqd_status gather_bands(const sparse *matrix, const partition *groups, bool may_transpose,
                         double balancing_share, prepared *result, gbqd_error *error);

/* The columns of row i that lie within both the band and the matrix. */
static inline span band_columns(const band *matrix, gbqd_index i)
{
    gbqd_index first = index_max(0, i - matrix->lower);
    return (span){first, index_min(matrix->order, i + matrix->upper + 1) - first};
}

#endif
