/* What both kernels of chase.h do in the same way, wherever the words lie. A kernel defines SLICES
 * before it includes this, and pass_block_of() after. */
#ifndef GBQD_REDUCTION_CHASE_STEPS_H
#define GBQD_REDUCTION_CHASE_STEPS_H

#include "methods/reduction/lane_transform.h"

/* In doubles. */
typedef struct {
    chase_steps numbers;
    chase_steps transforms;
    gbqd_index side;
    gbqd_index entry;
    bool real;
    bool single; /* a word is one double, which fills all lanes when it is loaded */
} strides;

KERNEL strides strides_of(const chase_rules *rules, bool real)
{
    const column_shape shape = {0, rules->width, real};
    const chase_steps numbers = chase_steps_of(SLICES, column_words(&shape), rules->places);
    const gbqd_index side = number_words(&shape) * numbers.word;
    return (strides){numbers, chase_steps_of(SLICES, transform_words(&shape), rules->width - 1),
                     side,    SIDES * side,
                     real,    SLICES == 1};
}

KERNEL vec word_load(const double *at, strides in)
{
    return in.single ? vec_all(*at) : vec_load(at);
}

KERNEL void word_store(double *at, vec word, strides in)
{
    vec_store_some(at, word, in.single ? 1 : LANES);
}

KERNEL number words_load(const double *at, gbqd_index step, strides in)
{
    number value = number_zero();
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        value.re.term[k] = word_load(at + k * step, in);
        value.im.term[k] = in.real ? (vec){0} : word_load(at + (TERMS + k) * step, in);
    }
    return value;
}

KERNEL void words_store(double *at, gbqd_index step, number value, strides in)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        word_store(at + k * step, value.re.term[k], in);
        if (!in.real) {
            word_store(at + (TERMS + k) * step, value.im.term[k], in);
        }
    }
}

KERNEL number entry_load(const double *at, strides in)
{
    return words_load(at, in.numbers.word, in);
}

KERNEL pair pair_load(const double *x, const double *y, strides in)
{
    return (pair){entry_load(x, in), entry_load(y, in)};
}

KERNEL void pair_store(double *x, double *y, pair both, strides in)
{
    words_store(x, in.numbers.word, both.x, in);
    words_store(y, in.numbers.word, both.y, in);
}

KERNEL transform transform_load(const double *transforms, gbqd_index j, strides in)
{
    const double *at = transforms + j * in.transforms.item;
    const gbqd_index step = in.transforms.word;
    return (transform){word_load(at, in) != 0, words_load(at + step, step, in),
                       words_load(at + (1 + (in.real ? 1 : 2) * TERMS) * step, step, in)};
}

KERNEL void transform_store(double *transforms, gbqd_index j, transform t, strides in)
{
    double *at = transforms + j * in.transforms.item;
    const gbqd_index step = in.transforms.word;
    word_store(at, vec_select(t.exchanges, vec_all(1), (vec){0}), in);
    words_store(at + step, step, t.p, in);
    words_store(at + (1 + (in.real ? 1 : 2) * TERMS) * step, step, t.q, in);
}

/* The numbers at x and y are in the transform's two rows, and those `mirror` on in its columns. */
KERNEL void transform_entries(const transform *t, double *x, double *y, gbqd_index mirror,
                              strides in)
{
    const pair rows = on_rows(t, pair_load(x, y, in), in.real);
    const pair columns = on_columns(t, pair_load(x + mirror, y + mirror, in), in.real);
    pair_store(x, y, rows, in);
    pair_store(x + mirror, y + mirror, columns, in);
}

/* In some columns before them, the first of which has row x at `entry`. */
KERNEL void transform_before(const transform *t, double *entry, int count, strides in)
{
    for (int k = 0; k < count; k++, entry += in.numbers.item - in.entry) {
        transform_entries(t, entry, entry + in.entry, in.side, in);
    }
}

/* Where the two rows cross the two columns, of which x is the first. */
KERNEL void transform_centre(const transform *t, double *x, strides in)
{
    double *y = x + in.numbers.item;
    const pair left = on_rows(t, pair_load(x, x + in.entry, in), in.real);
    const pair right = on_rows(t, pair_load(x + in.entry + in.side, y, in), in.real);
    pair_store(x, x + in.entry + in.side, on_columns(t, (pair){left.x, right.x}, in.real), in);
    pair_store(x + in.entry, y, on_columns(t, (pair){left.y, right.y}, in.real), in);
}

/* The band ends one row sooner in column x than in the next, so the last row gets a bulge. Returns
 * the transform that removes it. */
KERNEL transform transform_ends(const chase_rules *rules, const transform *t, double *x, strides in)
{
    x += rules->width * in.entry;
    double *y = x + in.numbers.item;
    const pair below = on_columns(t, (pair){number_zero(), entry_load(y, in)}, in.real);
    const pair beside = on_rows(t, (pair){number_zero(), entry_load(y + in.side, in)}, in.real);
    pair column = {entry_load(x, in), below.x};
    pair row = {entry_load(x + in.side, in), beside.x};
    const transform next = eliminate(&column, &row, rules->negligible, in.real);
    pair_store(x, y, (pair){column.x, below.y}, in);
    pair_store(x + in.side, y + in.side, (pair){row.x, beside.y}, in);
    return next;
}

/* The other lanes have passed their column on, so it does not matter what becomes of it. */
static void begin(const chase_rules *rules, double *column, double *transforms)
{
    const strides in = strides_of(rules, rules->is_real);
    strides first_lane = in;
    first_lane.single = true;
    const unsigned mode = denormals_off();
    for (int j = rules->width - 2; j >= 0; j--) {
        double *x = column + (j + 1) * in.entry;
        double *y = x + in.entry;
        pair below = pair_load(x, y, in);
        pair beside = pair_load(x + in.side, y + in.side, in);
        const transform t = eliminate(&below, &beside, rules->negligible, in.real);
        transform_store(transforms, j, t, first_lane);
        pair_store(x, y, below, in);
        pair_store(x + in.side, y + in.side, beside, in);
    }
    denormals_restore(mode);
}

static void reach_back(const chase_rules *rules, double *block, const double *transforms)
{
    const strides in = strides_of(rules, rules->is_real);
    const unsigned mode = denormals_off();
    for (int j = rules->width - 2; j >= 0; j--) {
        const transform t = transform_load(transforms, j, in);
        const int count = rules->width - 1 - j;
        transform_before(&t, block - count * in.numbers.item + (rules->width - 1) * in.entry, count,
                         in);
    }
    denormals_restore(mode);
}

KERNEL void pass_block_of(const chase_rules *rules, double *block, double *transforms, strides in);

static void pass_block(const chase_rules *rules, double *block, double *transforms)
{
    const chase_rules own = *rules;
    const unsigned mode = denormals_off();
    if (own.is_real) {
        pass_block_of(&own, block, transforms, strides_of(&own, true));
    } else {
        pass_block_of(&own, block, transforms, strides_of(&own, false));
    }
    denormals_restore(mode);
}

#endif
