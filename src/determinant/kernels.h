/* The inner loops of the evaluators. Each works on a batch of points, one to a SIMD lane. */
#ifndef GBQD_DETERMINANT_KERNELS_H
#define GBQD_DETERMINANT_KERNELS_H

#include "base/batch.h"
#include "base/instructions.h"
#include "matrix/band/prepare.h"
#include "matrix/lattice/lattice.h"

enum {
    ROWS_BETWEEN_RESCUES = 16, /* see OLD_ROW_SCALE */
    PANEL = 4                  /* columns that the band LU eliminates at once */
};

/* Where the spectrum winds around z, plain partial pivoting never chooses some rows of the front.
 * They turn parallel, and the determinant loses every digit within a few thousand rows. So from
 * time to time the old rows are scaled up to this many times the incoming one, which gets them
 * chosen. Of the factors 1/2 to 4, this one left the least noise on random lattices. */
#define OLD_ROW_SCALE 4

typedef struct {
    /* Multiplies f by det(A - z B) of the principal submatrix on `rows`, by LU with partial
     * pivoting. `work` has band_work_size() numbers. */
    void (*multiply)(const band *matrix, span rows, const point_batch *z, double *work,
                     scaled_batch *f);
} band_kernel;

typedef struct {
    /* The same for some rows of a Toda-II lattice with p = 1, by the stationary qd transform. The
     * lattice has b. `work` has factored_work_size() numbers. */
    void (*multiply)(const lattice *factors, span rows, const point_batch *z, double *work,
                     scaled_batch *f);
} factored_kernel;

static inline gbqd_index band_work_size(const band *matrix)
{
    return (band_width(matrix) + 2L * PANEL) * (matrix->lower + PANEL) * 2 * BATCH;
}

static inline gbqd_index factored_work_size(const lattice_shape *shape)
{
    return (gbqd_index)shape->theta * 2 * BATCH;
}

SIMD_DECLARE(band_kernel, band_kernel);
/* These need the lower terms of the entries, and as many times the work space as there are terms.
 */
SIMD_DECLARE(band_kernel, band_kernel_2_terms);
SIMD_DECLARE(band_kernel, band_kernel_4_terms);
SIMD_DECLARE(factored_kernel, factored_kernel);

#endif
