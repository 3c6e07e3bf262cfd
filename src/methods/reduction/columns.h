/* A band in double-double, as the reduction holds it: equally wide on both sides, and dealt out
 * over the ranks by columns.
 *
 * Column c has the entries 0 ... width. Entry d is A(c + d, c) and then A(c, c + d), so it holds
 * row c too; the second number of entry 0 is unused. A number is its high and its low part, and in
 * a complex band then those of its imaginary part. */
#ifndef GBQD_REDUCTION_COLUMNS_H
#define GBQD_REDUCTION_COLUMNS_H

#include "base/team/slice.h"
#include "matrix/band/prepare.h"

enum {
    SIDES = 2
};

typedef struct {
    gbqd_index order;
    int width;
    bool is_real;
} column_shape;

static inline gbqd_index number_words(const column_shape *shape)
{
    return shape->is_real ? 2 : 4;
}

static inline gbqd_index column_words(const column_shape *shape)
{
    return (shape->width + 1) * (SIDES * number_words(shape));
}

/* The words of those of some columns that exist. */
static inline span words_of_columns(const column_shape *shape, span columns)
{
    const span inside = span_overlap(columns, (span){0, shape->order});
    return (span){inside.first * column_words(shape), inside.count * column_words(shape)};
}

static inline span columns_held(const column_shape *shape, const slice *store)
{
    return (span){store->held.first / column_words(shape), store->held.count / column_words(shape)};
}

static inline double *column_at(const column_shape *shape, const slice *store, gbqd_index column)
{
    return store->numbers + (column * column_words(shape) - store->held.first);
}

/* Where the columns come from. */
typedef struct {
    const band *part;
    const double *low; /* the second terms of its entries, laid out as they are; or NULL */
    bool reversed;     /* the rows and columns are taken from the last to the first */
    int pattern;       /* of determinant/dither.h, */
    double dither;     /* and its relative size */
} column_source;

/* Sets the words of entry (i, j) of A or B, unless that is outside the band. */
void source_number(const column_source *source, bool of_b, gbqd_index i, gbqd_index j,
                   double *number);

/* Fills the columns that `store` holds, which are zero. */
void columns_load(const column_shape *shape, const column_source *source, slice *store);

/* A diagonal similarity by powers of two that evens out the rows and columns from `first` on.
 * `work` has two numbers for each column.
 * Collective. */
void columns_balance(const team *ranks, const column_shape *shape, gbqd_index first, slice *store,
                     double *work);

/* The real and the imaginary part, each as a high and a low part. */
typedef struct {
    double terms[4];
} exact_trace;

/* Of the columns from `first` on. Collective. `work` as above. */
exact_trace columns_trace(const team *ranks, const column_shape *shape, gbqd_index first,
                          const slice *store, double *work);

/* The first two entries of each column, balanced, as a band of three diagonals on every rank. Its
 * second terms lie at to_low. Collective. */
void columns_gather(const team *ranks, const column_shape *shape, const slice *store,
                    const band *tridiagonal);

#endif
