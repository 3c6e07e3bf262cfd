#include "base/block/kernels.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Beyond this a block leaves the second-level cache, and the BLAS's packing wins. */
    LARGEST_SIMD_SIZE = 256
};

static void blas_product(const product *job)
{
    int stride = (int)job->stride;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, job->rows, job->columns, job->depth,
                job->subtract ? -1 : 1, job->a, stride, job->b, stride, job->subtract ? 1 : 0,
                job->c, stride);
}

static void multiply_whole(const block_space *space, double *c, const double *a, const double *b)
{
    space->product(&(product){space->p, space->p, space->p, space->p, c, a, b, false});
}

static bool uses_simd(const block_request *request)
{
    if (request->backend != BACKEND_AUTO) {
        return request->backend == BACKEND_SIMD;
    }
    bool wide = instructions_available(request->instructions) != INSTRUCTIONS_PORTABLE;
    return request->p <= (wide ? LARGEST_SIMD_SIZE : LARGEST_FIXED_SIZE);
}

const char *block_backend_name(const block_request *request, int group_size)
{
    return group_size > 1 ? "scalapack" : uses_simd(request) ? "simd" : "lapack";
}

gbqd_status block_space_create(block_space *space, const team *group, const block_request *request,
                               gbqd_error *error)
{
    instruction_set set = instructions_available(request->instructions);
    const general_kernels *general = SIMD_CHOOSE(general_kernels, set);
    *space = (block_space){.p = request->p, .tiling = tile_whole(request->p), .group = *group};
    space->ops = (block_ops){multiply_whole, general->add, general->divide};
    space->product = uses_simd(request) ? general->product : blas_product;
    if (group->size > 1) {
        algebra_of(group)->open_blocks(space, request->grid_block);
    } else if (uses_simd(request) && request->p <= LARGEST_FIXED_SIZE) {
        const fixed_size_kernels *fixed = &SIMD_CHOOSE(fixed_kernels, set)->of_size[request->p];
        space->ops.multiply = fixed->multiply;
        space->ops.add = fixed->add;
        space->ops.divide = fixed->divide;
    }
    space->size = tile_size(&space->tiling);
    space->work = allocate(error, space->size + space->p, sizeof(double));
    /* ScaLAPACK's own pivots, one run longer than the local rows, follow our p and a flag. */
    space->pivots = allocate(error, 2 * space->p + 1 + space->tiling.rows.run, sizeof(int));
    return team_agree(group, error);
}

void block_space_free(block_space *space)
{
    if (space->group.size > 1) {
        algebra_of(&space->group)->close(&space->grid);
    }
    free(space->work);
    free(space->pivots);
    *space = (block_space){0};
}

static double sum_of_squares(const block_space *space, const double *a, double scale)
{
    double sums[4] = {0}; /* independent, so that the additions overlap */
    gbqd_index k = 0;
    for (; k + 4 <= space->size; k += 4) {
        for (int i = 0; i < 4; i++) {
            sums[i] += (scale * a[k + i]) * (scale * a[k + i]);
        }
    }
    for (; k < space->size; k++) {
        sums[0] += (scale * a[k]) * (scale * a[k]);
    }
    double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    team_sum(&space->group, &sum, 1);
    return sum;
}

double block_norm(const block_space *space, const double *a)
{
    const double rescue = 0x1p600; /* brings the square of any double into range */
    double sum = sum_of_squares(space, a, 1);
    if (sum > DBL_MIN / DBL_EPSILON && sum < DBL_MAX) {
        return sqrt(sum);
    }
    double scale = sum < 1 ? rescue : 1 / rescue;
    double norm = sqrt(sum_of_squares(space, a, scale)) / scale;
    return isfinite(norm) ? norm : NAN;
}

void block_copy(const block_space *space, double *to, const double *from)
{
    memcpy(to, from, (size_t)space->size * sizeof(double));
}

/* Where this rank holds entry (k, k), or NULL. */
static double *diagonal_entry(const block_space *space, double *a, int k)
{
    int i = tile_local(&space->tiling.rows, k);
    int j = tile_local(&space->tiling.columns, k);
    return i < 0 || j < 0 ? NULL : a + i + (gbqd_index)j * space->tiling.rows.count;
}

double block_diagonal_peak(const block_space *space, const double *a)
{
    const bool whole = tile_is_whole(&space->tiling);
    double peak = 0;
    for (int k = 0; k < space->p; k++) {
        const double *entry =
            whole ? a + k * (space->p + 1L) : diagonal_entry(space, (double *)a, k);
        peak = entry && fabs(*entry) > peak ? fabs(*entry) : peak;
    }
    return peak;
}
