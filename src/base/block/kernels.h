/* What the back ends offer to block.c. */
#ifndef GBQD_BLOCK_KERNELS_H
#define GBQD_BLOCK_KERNELS_H

#include "base/block/block.h"

enum {
    LARGEST_FIXED_SIZE = 8 /* a column fills the widest vector */
};

/* C = A B, or C = C - A B, on parts of blocks: all three have columns `stride` apart. */
typedef struct product {
    int rows;
    int columns;
    int depth;
    gbqd_index stride;
    double *c;
    const double *a;
    const double *b;
    bool subtract;
} product;

/* For any p. The recursive LU and solves do their products with space->product. */
typedef struct {
    void (*product)(const product *job);
    void (*add)(const block_space *space, double *c, const double *a, double sign, const double *b);
    bool (*divide)(const block_space *space, double *x, const double *a, const double *q);
} general_kernels;

typedef struct {
    void (*multiply)(const block_space *space, double *c, const double *a, const double *b);
    void (*add)(const block_space *space, double *c, const double *a, double sign, const double *b);
    bool (*divide)(const block_space *space, double *x, const double *a, const double *q);
} fixed_size_kernels;

typedef struct {
    fixed_size_kernels of_size[LARGEST_FIXED_SIZE + 1];
} fixed_kernels;

SIMD_DECLARE(fixed_kernels, fixed_kernels);
SIMD_DECLARE(general_kernels, general_kernels);

#endif
