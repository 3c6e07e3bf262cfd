/* The inner loops of the reduction.
 *
 * A transform is a similarity on two neighbouring rows and columns: an exchange or none, and two
 * shears. It removes a number below the diagonal and its mirror image above, and leaves such a pair
 * just outside the band, `width` rows further down. A sweep removes a column in this way. For each
 * block of `width` columns it has width - 1 transforms, which follow from those of the block above.
 *
 * There are two kernels, which give the same bits. By lanes, each SIMD lane has a slice of the
 * columns and is at a sweep of its own: that does the most work in a second. By diagonals there is
 * one slice, whose blocks are passed several times sooner: that keeps more ranks busy. */
#ifndef GBQD_REDUCTION_CHASE_H
#define GBQD_REDUCTION_CHASE_H

#include "base/instructions.h"
#include "methods/reduction/columns.h"

typedef struct {
    int width;
    bool is_real;
    /* A pair that is smaller than this is dropped, if a transform would be nearly singular. */
    double negligible;
    bool descends;     /* the transforms of a block go from its first row down; only by lanes */
    gbqd_index places; /* for columns, in the array of a single slice */
} chase_rules;

/* The doubles from one word of a column or a transform to the next, and from one of those items to
 * the next. Slices are interleaved word by word. A single one has the same word of all items in a
 * row, and its arrays are read up to a vector beyond their ends. */
typedef struct {
    gbqd_index word;
    gbqd_index item;
} chase_steps;

static inline chase_steps chase_steps_of(int slices, gbqd_index words, gbqd_index items)
{
    return slices > 1 ? (chase_steps){slices, words * slices} : (chase_steps){items, 1};
}

/* Of a transform: whether it exchanges, and the multipliers of its shears. */
static inline gbqd_index transform_words(const column_shape *shape)
{
    return 1 + 2 * number_words(shape);
}

typedef struct {
    int slices;
    /* Sets the transforms that remove a column, and removes it, in the first slice; the others keep
     * theirs. */
    void (*begin)(const chase_rules *rules, double *column, double *transforms);
    /* Applies transforms to the columns before their block, whose band is narrower by one. */
    void (*reach_back)(const chase_rules *rules, double *block, const double *transforms);
    /* Applies the transforms of a block, and replaces them by those of the next one. */
    void (*pass_block)(const chase_rules *rules, double *block, double *transforms);
} chase_kernel;

SIMD_DECLARE(chase_kernel, chase_by_lanes);
SIMD_DECLARE(chase_kernel, chase_by_diagonals);

#endif
