/* Scales for the block rows of a block Hessenberg matrix that is known only by the exponents of
 * its blocks, so that the scaled matrix fits in doubles wherever its eigenvalues do. */
#ifndef GBQD_LATTICE_ROW_SCALES_H
#define GBQD_LATTICE_ROW_SCALES_H

#include "base/exponent.h"

/* One of `lower` and `upper` is 1. */
typedef struct {
    gbqd_index n;
    gbqd_index lower;
    gbqd_index upper;
    gbqd_index *exponents; /* of each block's largest entry, or NO_EXPONENT; a band by rows */
} block_sizes;

static inline gbqd_index *block_size_at(const block_sizes *sizes, gbqd_index i, gbqd_index j)
{
    return sizes->exponents + i * (sizes->lower + sizes->upper + 1) + (j - i + sizes->lower);
}

/* Block (i, j) is to be multiplied by 2^(scale[j] - scale[i]). Neighbouring scales differ only as
 * far as is needed to keep each block from towering over the eigenvalues around it. */
gbqd_status choose_row_scales(const block_sizes *sizes, gbqd_index *scale, gbqd_error *error);

#endif
