/* Blocks in twice the working precision, each with an exponent of its own. */
#ifndef GBQD_LATTICE_DD_BLOCK_H
#define GBQD_LATTICE_DD_BLOCK_H

#include "base/exponent.h"

enum {
    /* A block's largest number is kept just below 2^DD_TOP: as high as lets a sum of MAX_P
     * products stay finite, which leaves the most room for its small numbers. */
    DD_TOP = 500
};

/* Entry (i, j) is (high + low)[i * stride + j] times 2^(exponent - DD_TOP). */
typedef struct {
    int p;
    gbqd_index stride;
    gbqd_index exponent; /* NO_EXPONENT for the zero block, whose numbers mean nothing */
    double *high;
    double *low; /* in the same allocation */
} dd_block;

/* The zero block. Release `high` with free(). */
gbqd_status dd_create(dd_block *block, int p, gbqd_error *error);

/* From a block stored by columns; NULL is the identity. */
void dd_load(dd_block *block, const double *values);

/* product = left right. The low part of `right` is ignored. */
void dd_multiply(dd_block *product, const dd_block *left, const dd_block *right);

void dd_add(dd_block *sum, const dd_block *term);

#endif
