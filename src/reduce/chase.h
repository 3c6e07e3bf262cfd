/* The inner loops of the reduction.
 *
 * A transform is a similarity on two neighbouring rows and columns: an exchange or none, and two
 * shears. It removes a number below the diagonal and its mirror image above, and leaves such a pair
 * just outside the band, `width` rows further down. A sweep removes a column in this way. For each
 * block of `width` columns it has width - 1 transforms, which follow from those of the block above.
 *
 * Each SIMD lane has a slice of the columns and is at a sweep of its own. All arrays are laid out
 * as in columns.h, with a vector in the place of each word. */
#ifndef GBQD_REDUCE_CHASE_H
#define GBQD_REDUCE_CHASE_H

#include "base/instructions.h"
#include "reduce/columns.h"

typedef struct {
    int width;
    bool is_real;
    /* A pair that is smaller than this is dropped, if a transform would be nearly singular. */
    double negligible;
} chase_rules;

/* Of a transform: whether it exchanges, and the multipliers of its shears. */
static inline gbqd_index transform_words(const column_shape *shape)
{
    return 1 + 2 * number_words(shape);
}

typedef struct {
    int lanes;
    /* Sets the transforms that remove a column, and removes it, in the first lane; the others keep
     * theirs. */
    void (*begin)(const chase_rules *rules, double *column, double *transforms);
    /* Applies transforms to the columns before their block, whose band is narrower by one. */
    void (*reach_back)(const chase_rules *rules, double *block, const double *transforms);
    /* Applies the transforms of a block, and replaces them by those of the next one. */
    void (*pass_block)(const chase_rules *rules, double *block, double *transforms);
} chase_kernel;

SIMD_DECLARE(chase_kernel, chase_kernel);

#endif
