/* The name of this file keeps the compiler from fusing operations. */
#include "reduce/lane_transform.h"

/* In vectors. */
typedef struct {
    gbqd_index side;
    gbqd_index entry;
    gbqd_index column;
    gbqd_index transform;
    bool real;
} strides;

KERNEL strides strides_of(const chase_rules *rules, bool real)
{
    const gbqd_index side = number_vectors(real);
    return (strides){side, SIDES * side, SIDES * side * (rules->width + 1), 1 + 2 * side, real};
}

KERNEL pair pair_load(const vec *x, const vec *y, bool real)
{
    return (pair){number_load(x, real), number_load(y, real)};
}

KERNEL void pair_store(vec *x, vec *y, pair both, bool real)
{
    number_store(x, both.x, real);
    number_store(y, both.y, real);
}

/* The numbers at x and y are in the transform's two rows, and those `mirror` on in its columns. */
KERNEL void transform_entries(const transform *t, vec *x, vec *y, gbqd_index mirror, bool real)
{
    const pair rows = on_rows(t, pair_load(x, y, real), real);
    const pair columns = on_columns(t, pair_load(x + mirror, y + mirror, real), real);
    pair_store(x, y, rows, real);
    pair_store(x + mirror, y + mirror, columns, real);
}

/* In some columns before them, the first of which has row x at `entry`. */
KERNEL void transform_before(const transform *t, vec *entry, int count, strides in)
{
    for (int k = 0; k < count; k++, entry += in.column - in.entry) {
        transform_entries(t, entry, entry + in.entry, in.side, in.real);
    }
}

/* Where the two rows cross the two columns. */
KERNEL void transform_centre(const transform *t, vec *x, vec *y, strides in)
{
    const pair left = on_rows(t, pair_load(x, x + in.entry, in.real), in.real);
    const pair right = on_rows(t, pair_load(x + in.entry + in.side, y, in.real), in.real);
    pair_store(x, x + in.entry + in.side, on_columns(t, (pair){left.x, right.x}, in.real), in.real);
    pair_store(x + in.entry, y, on_columns(t, (pair){left.y, right.y}, in.real), in.real);
}

/* The band ends one row sooner in column x than in y, so the last row gets a bulge. Returns the
 * transform that removes it. */
KERNEL transform transform_ends(const chase_rules *rules, const transform *t, vec *x, vec *y,
                                strides in)
{
    const bool real = in.real;
    x += rules->width * in.entry;
    y += rules->width * in.entry;
    transform_entries(t, x + in.side, y - in.entry + in.side, -in.side, real);
    const pair below = on_columns(t, (pair){number_zero(), number_load(y, real)}, real);
    const pair beside = on_rows(t, (pair){number_zero(), number_load(y + in.side, real)}, real);
    pair column = {number_load(x, real), below.x};
    pair row = {number_load(x + in.side, real), beside.x};
    const transform next = eliminate(&column, &row, rules->negligible, real);
    pair_store(x, y, (pair){column.x, below.y}, real);
    pair_store(x + in.side, y + in.side, (pair){row.x, beside.y}, real);
    return next;
}

KERNEL void pass_block_of(const chase_rules *rules, vec *block, vec *transforms, bool real)
{
    const strides in = strides_of(rules, real);
    const int width = rules->width;
    for (int j = width - 2; j >= 0; j--) {
        const transform t = transform_load(transforms + j * in.transform, real);
        vec *x = block + j * in.column;
        vec *y = x + in.column;
        transform_store(transforms + j * in.transform, transform_ends(rules, &t, x, y, in), real);
        transform_centre(&t, x, y, in);
        for (gbqd_index d = 2; d < width; d++) {
            transform_entries(&t, x + d * in.entry + in.side, y + (d - 1) * in.entry + in.side,
                              -in.side, real);
        }
        transform_before(&t, block + j * in.entry, j, in);
        const transform next = transform_load(transforms + j * in.transform, real);
        transform_before(&next, y + (width - 1) * in.entry, width - 1 - j, in);
    }
}

static void pass_block(const chase_rules *rules, double *block, double *transforms)
{
    const chase_rules own = *rules;
    const unsigned mode = denormals_off();
    if (own.is_real) {
        pass_block_of(&own, (vec *)block, (vec *)transforms, true);
    } else {
        pass_block_of(&own, (vec *)block, (vec *)transforms, false);
    }
    denormals_restore(mode);
}

KERNEL transform first_lane_or(transform first, transform others)
{
    const vec_bits lane = vec_lane_numbers() == 0;
    return (transform){(lane & first.exchanges) | (~lane & others.exchanges),
                       number_select(lane, first.p, others.p),
                       number_select(lane, first.q, others.q)};
}

/* The other lanes have passed their column on, so it does not matter what becomes of it. */
static void begin(const chase_rules *rules, double *column, double *transforms)
{
    const bool real = rules->is_real;
    const strides in = strides_of(rules, real);
    const unsigned mode = denormals_off();
    for (int j = rules->width - 2; j >= 0; j--) {
        vec *x = (vec *)column + (j + 1) * in.entry;
        vec *y = x + in.entry;
        vec *at = (vec *)transforms + j * in.transform;
        pair below = pair_load(x, y, real);
        pair beside = pair_load(x + in.side, y + in.side, real);
        const transform t = eliminate(&below, &beside, rules->negligible, real);
        transform_store(at, first_lane_or(t, transform_load(at, real)), real);
        pair_store(x, y, below, real);
        pair_store(x + in.side, y + in.side, beside, real);
    }
    denormals_restore(mode);
}

static void reach_back(const chase_rules *rules, double *block, const double *transforms)
{
    const strides in = strides_of(rules, rules->is_real);
    const unsigned mode = denormals_off();
    for (int j = rules->width - 2; j >= 0; j--) {
        const transform t = transform_load((const vec *)transforms + j * in.transform, in.real);
        const int count = rules->width - 1 - j;
        transform_before(&t, (vec *)block - count * in.column + (rules->width - 1) * in.entry,
                         count, in);
    }
    denormals_restore(mode);
}

const chase_kernel SIMD_NAME(chase_kernel) = {LANES, begin, reach_back, pass_block};
