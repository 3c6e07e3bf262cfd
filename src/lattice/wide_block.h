/* Blocks in twice the working precision, each with an exponent of its own. */
#ifndef GBQD_LATTICE_WIDE_BLOCK_H
#define GBQD_LATTICE_WIDE_BLOCK_H

#include "band/exponent.h"

enum {
    /* A block's largest number is kept just below 2^WIDE_TOP: as high as lets a sum of MAX_P
     * products stay finite, which leaves the most room for its small numbers. */
    WIDE_TOP = 500
};

/* Entry (i, j) is (high + low)[i * stride + j] times 2^(exponent - WIDE_TOP). */
typedef struct {
    int p;
    gbqd_index stride;
    gbqd_index exponent; /* NO_EXPONENT for the zero block, whose numbers mean nothing */
    double *high;
    double *low; /* in the same allocation */
} wide_block;

/* The zero block. Release `high` with free(). */
gbqd_status wide_create(wide_block *block, int p, gbqd_error *error);

/* From a block stored by columns; NULL is the identity. */
void wide_load(wide_block *block, const double *values);

/* product = left right. The low part of `right` is ignored. */
void wide_multiply(wide_block *product, const wide_block *left, const wide_block *right);

void wide_add(wide_block *sum, const wide_block *term);

#endif
