/* The kernel for a single slice, with neighbouring columns in the lanes. Along a diagonal each of
 * them meets another transform, so every entry has the same operations in the same order as by
 * lanes. Only the centres and the ends follow each other one by one. The name of this file keeps
 * the compiler from fusing operations. */
#define SLICES 1
#include "methods/reduction/chase_steps.h"

KERNEL strides in_vectors(strides in)
{
    in.single = false;
    return in;
}

/* As transform_entries(), for the columns `among` of a block. Column k has transform k + `ahead`.
 */
KERNEL void transform_diagonal(const double *transforms, int ahead, span among, double *x,
                               double *y, gbqd_index mirror, strides in)
{
    for (gbqd_index k = among.first / LANES * LANES; k < span_end(among); k += LANES) {
        const transform t = transform_load(transforms, k + ahead, in);
        if (k >= among.first && k + LANES <= span_end(among)) {
            transform_entries(&t, x + k, y + k, mirror, in);
            continue;
        }
        const vec_bits inside =
            (vec_lane_numbers() + k >= among.first) & (vec_lane_numbers() + k < span_end(among));
        const pair rows = pair_load(x + k, y + k, in);
        const pair columns = pair_load(x + k + mirror, y + k + mirror, in);
        pair_store(x + k, y + k, pair_select(inside, on_rows(&t, rows, in.real), rows), in);
        pair_store(x + k + mirror, y + k + mirror,
                   pair_select(inside, on_columns(&t, columns, in.real), columns), in);
    }
}

KERNEL void pass_block_of(const chase_rules *rules, double *block, double *transforms, strides in)
{
    const int width = rules->width;
    for (int d = width - 2; d > 0; d--) {
        double *x = block + d * in.entry;
        transform_diagonal(transforms, d, (span){0, width - 1 - d}, x, x + in.entry, in.side,
                           in_vectors(in));
    }
    for (int j = width - 2; j >= 0; j--) {
        const transform t = transform_load(transforms, j, in);
        transform_centre(&t, block + j, in);
    }
    for (int d = 2; d <= width; d++) {
        double *x = block + d * in.entry + in.side;
        transform_diagonal(transforms, 0, (span){0, width - 1}, x, x - in.entry + 1, -in.side,
                           in_vectors(in));
    }
    for (int j = width - 2; j >= 0; j--) {
        const transform t = transform_load(transforms, j, in);
        transform_store(transforms, j, transform_ends(rules, &t, block + j, in), in);
    }
    for (int d = width - 1; d > 0; d--) {
        double *x = block + d * in.entry;
        transform_diagonal(transforms, d - width, (span){width - d, d}, x, x + in.entry, in.side,
                           in_vectors(in));
    }
}

const chase_kernel SIMD_NAME(chase_by_diagonals) = {SLICES, begin, reach_back, pass_block};
