/* The inner loops of the refinement. Each works on a batch of points, one to a SIMD lane. */
#ifndef GBQD_REFINE_KERNELS_H
#define GBQD_REFINE_KERNELS_H

#include "band/prepare.h"
#include "block/backend.h"
#include "lattice/lattice.h"

enum {
    BATCH = 8, /* the lanes of the widest vector; narrower ones take a batch in turns */
    PANEL = 4  /* columns that the band LU eliminates at once */
};

/* Where the spectrum winds around z, plain partial pivoting never chooses some rows of the front.
 * They turn parallel, and the determinant loses every digit within a few thousand rows. So from
 * time to time the old rows are scaled up to this many times the incoming one, which gets them
 * chosen. Of the factors 1/2 to 4, this one left the least noise on random lattices. */
#define OLD_ROW_WEIGHT 4

typedef struct {
    double real[BATCH];
    double imag[BATCH];
} point_batch;

/* (real + i imag) 2^exponent: determinants leave the range of a double after a few hundred rows. */
typedef struct {
    point_batch mantissa;
    double exponent[BATCH];
} scaled_batch;

typedef struct {
    /* Multiplies f by det(A - z I), A the principal submatrix on `rows`, by LU with partial
     * pivoting. `work` has band_work_size() numbers. */
    void (*multiply)(const band *matrix, span rows, const point_batch *z, double *work,
                     scaled_batch *f);
} band_kernel;

typedef struct {
    /* The same for the Toda-II lattice made of some block rows, by the stationary qd transform.
     * The lattice has b. `work` has factored_work_size() numbers. */
    void (*multiply)(const lattice *factors, span rows, const point_batch *z, double *work,
                     scaled_batch *f);
} factored_kernel;

static inline gbqd_index band_work_size(const band *matrix)
{
    return (band_width(matrix) + 2L * PANEL) * (matrix->lower + PANEL) * 2 * BATCH;
}

static inline gbqd_index factored_work_size(const lattice_shape *shape)
{
    return (gbqd_index)(shape->theta + 4) * shape->p * shape->p * 2 * BATCH;
}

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
    point_arrays weight;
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

SIMD_DECLARE(band_kernel, band_kernel);
SIMD_DECLARE(factored_kernel, factored_kernel);
SIMD_DECLARE(secular_kernels, secular_kernels);

#endif
