/* The inner loops of the root finder. Each works on a batch of points, one to a SIMD lane. */
#ifndef GBQD_ROOTS_KERNELS_H
#define GBQD_ROOTS_KERNELS_H

#include "base/batch.h"
#include "base/instructions.h"

/* Complex numbers as two arrays. */
typedef struct {
    double *real;
    double *imag;
} point_arrays;

/* Points that each stand for one node, which sums and products over the nodes leave out. */
typedef struct {
    point_batch x;
    int64_t own[BATCH];
} target_batch;

typedef struct {
    scaled_batch product;  /* of z_j - x */
    double nearest[BATCH]; /* the least |z_j - x|, within a factor sqrt 2 */
} product_batch;

/* 1 + sum W_j / (x - z_j), and the iterates x_j that are to become its roots. */
typedef struct {
    gbqd_index count;
    point_arrays z;
    point_arrays correction;
    point_arrays x;
} secular_terms;

typedef struct {
    point_batch sum;    /* W_j / (x - z_j) */
    point_batch slope;  /* W_j / (x - z_j)^2 */
    point_batch poles;  /* 1 / (x - z_j) - 1 / (x - x_j) */
    double size[BATCH]; /* |W_j / (x - z_j)|, in the 1-norm */
} sum_batch;

typedef struct {
    void (*products)(point_arrays z, gbqd_index count, const target_batch *at, product_batch *out);
    void (*sums)(const secular_terms *terms, const target_batch *at, sum_batch *out);
} secular_kernels;

SIMD_DECLARE(secular_kernels, secular_kernels);

#endif
