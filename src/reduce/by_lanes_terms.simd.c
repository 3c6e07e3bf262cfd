/* The kernel with a slice in each lane. The name of this file keeps the compiler from fusing
 * operations. */
#include "reduce/chase_steps.h"

KERNEL void pass_block_of(const chase_rules *rules, double *block, double *transforms, strides in)
{
    const int width = rules->width;
    for (int j = width - 2; j >= 0; j--) {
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

static void pass_block(const chase_rules *rules, double *block, double *transforms)
{
    const chase_rules own = *rules;
    const unsigned mode = denormals_off();
    if (own.is_real) {
        pass_block_of(&own, block, transforms, strides_of(&own, true, false));
    } else {
        pass_block_of(&own, block, transforms, strides_of(&own, false, false));
    }
    denormals_restore(mode);
}

static void begin(const chase_rules *rules, double *column, double *transforms)
{
    begin_with(rules, column, transforms, strides_of(rules, rules->is_real, false));
}

static void reach_back(const chase_rules *rules, double *block, const double *transforms)
{
    reach_back_with(rules, block, transforms, strides_of(rules, rules->is_real, false));
}

const chase_kernel SIMD_NAME(chase_by_lanes) = {LANES, begin, reach_back, pass_block};
