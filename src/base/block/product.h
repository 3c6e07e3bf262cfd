/* The matrix product of the SIMD back end. Only general.simd.c includes this. */
#ifndef GBQD_BLOCK_PRODUCT_H
#define GBQD_BLOCK_PRODUCT_H

#include "base/block/kernels.h"
#include "base/simd.h"

/* A patch of C lives in registers: 24 of AVX-512's 32, or 12 of 16 elsewhere. */
enum {
    PATCH_VECTORS = LANES == 8 ? 4 : 2,
    PATCH_ROWS = PATCH_VECTORS * LANES,
    PATCH_COLUMNS = 6,
    PANEL_DEPTH = 128 /* a panel of A then fills at most 32 KB of the first-level cache */
};

/* A patch of `vectors` by `columns` of C, from a packed panel of A. */
KERNEL void multiply_patch(const product *job, const vec *panel, int first, int vectors,
                           int columns, bool adding)
{
    vec sums[PATCH_COLUMNS][PATCH_VECTORS] = {{{0}}};
    const gbqd_index stride = job->stride;
    const double *b = job->b + first * stride;
    for (int k = 0; k < job->depth; k++, panel += vectors) {
        UNROLLED
        for (int j = 0; j < columns; j++) {
            vec factor = vec_all(b[k + j * stride]);
            UNROLLED
            for (int v = 0; v < vectors; v++) {
                sums[j][v] += panel[v] * factor;
            }
        }
    }
    double *c = job->c + first * stride;
    const int last = job->rows - (vectors - 1) * LANES;
    UNROLLED
    for (int j = 0; j < columns; j++) {
        UNROLLED
        for (int v = 0; v < vectors; v++) {
            double *to = c + j * stride + v * LANES;
            int count = v == vectors - 1 ? last : LANES;
            vec_store_some(to, adding ? vec_load_some(to, count) + sums[j][v] : sums[j][v], count);
        }
    }
}

/* A job of at most `vectors` vectors of rows and PANEL_DEPTH. */
KERNEL void multiply_panel(const product *job, int vectors, bool adding)
{
    vec panel[PANEL_DEPTH * PATCH_VECTORS];
    const double sign = job->subtract ? -1 : 1;
    const int last = job->rows - (vectors - 1) * LANES;
    for (int k = 0; k < job->depth; k++) {
        UNROLLED
        for (int v = 0; v < vectors; v++) {
            const double *from = job->a + k * job->stride + v * LANES;
            panel[k * vectors + v] = sign * vec_load_some(from, v == vectors - 1 ? last : LANES);
        }
    }
    int j = 0;
    for (; j + PATCH_COLUMNS <= job->columns && job->columns - j != 8; j += PATCH_COLUMNS) {
        multiply_patch(job, panel, j, vectors, PATCH_COLUMNS, adding);
    }
    for (; j + 4 <= job->columns; j += 4) {
        multiply_patch(job, panel, j, vectors, 4, adding);
    }
    for (; j < job->columns; j++) {
        multiply_patch(job, panel, j, vectors, 1, adding);
    }
}

static void simd_product(const product *whole)
{
    for (int k = 0; k < whole->depth; k += PANEL_DEPTH) {
        for (int i = 0; i < whole->rows; i += PATCH_ROWS) {
            product job = *whole;
            job.rows = (int)index_min(PATCH_ROWS, whole->rows - i);
            job.depth = (int)index_min(PANEL_DEPTH, whole->depth - k);
            job.a += i + k * job.stride;
            job.b += k;
            job.c += i;
            bool adding = whole->subtract || k > 0;
            UNROLLED
            for (int vectors = 1; vectors <= PATCH_VECTORS; vectors++) {
                if ((job.rows + LANES - 1) / LANES == vectors) {
                    multiply_panel(&job, vectors, adding);
                }
            }
        }
    }
}

#endif
