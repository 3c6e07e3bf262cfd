/* Multiplying out one block row of a lattice: row m of the identity, times each factor in turn.
 * The order of the operations is here, and their arithmetic is the caller's. */
#ifndef GBQD_LATTICE_ROW_PRODUCT_H
#define GBQD_LATTICE_ROW_PRODUCT_H

#include "matrix/lattice/lattice.h"

/* The row has theta + 2 blocks; place k is block column m - lattice_lowers() + k. */
typedef struct {
    int to;
    int from;       /* -1 for the identity */
    int slot;       /* of the factor's block in its lattice row; -1 for a b that is the identity */
    gbqd_index row; /* of the factor's block */
    bool is_b;
    bool adds; /* otherwise the product replaces block `to`, which may be `from` */
} row_step;

/* Calls `step` for each "block `to` gets block `from` times a factor's block". Returns the block
 * columns that the row reaches; no block is read before it is written. */
span lattice_row_product(const lattice_shape *shape, gbqd_index m,
                         void (*step)(void *context, const row_step *next), void *context);

#endif
