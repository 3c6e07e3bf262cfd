/* The kernel with a slice in each lane. The name of this file keeps the compiler from fusing
 * operations. */
#define SLICES LANES
#include "methods/reduction/chase_steps.h"

KERNEL void pass_block_of(const chase_rules *rules, double *block, double *transforms, strides in)
{
    const int width = rules->width;
    for (int done = 0; done < width - 1; done++) {
        const int j = rules->descends ? done : width - 2 - done;
        const transform t = transform_load(transforms, j, in);
        double *x = block + j * in.numbers.item;
        double *y = x + in.numbers.item;
        transform_entries(&t, x + width * in.entry + in.side, y + (width - 1) * in.entry + in.side,
                          -in.side, in);
        transform_store(transforms, j, transform_ends(rules, &t, x, in), in);
        transform_centre(&t, x, in);
        for (gbqd_index d = 2; d < width; d++) {
            transform_entries(&t, x + d * in.entry + in.side, y + (d - 1) * in.entry + in.side,
                              -in.side, in);
        }
        transform_before(&t, block + j * in.entry, j, in);
        const transform next = transform_load(transforms, j, in);
        transform_before(&next, y + (width - 1) * in.entry, width - 1 - j, in);
    }
}

const chase_kernel SIMD_NAME(chase_by_lanes) = {SLICES, begin, reach_back, pass_block};
