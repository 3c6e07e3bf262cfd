/* Dividing a pencil by its B, so that it stays a band (after Crawford).
 *
 * The rows are taken from the last up. Each is a pivot of B, and then joins a band matrix that has
 * the eigenvalues of the rows so far. The rows still to come meet that band in its first width - 1
 * rows and columns. A new row would add one to those, so a sweep turns the band until its last one
 * is free again. This is the part that needs only the rows near the new one; the sweeps are chased
 * by pipeline.h. B is factored without pivoting. */
#ifndef GBQD_REDUCTION_DIVISION_H
#define GBQD_REDUCTION_DIVISION_H

#include "base/batch.h"
#include "methods/reduction/chase.h"

/* Its squares have the rows and columns from the next pivot upwards. */
typedef enum {
    FRONT_A,
    FRONT_B,
    FRONT_BELOW,  /* a row for each of the band's first rows */
    FRONT_BESIDE, /* the same for its first columns */
    FRONT_KEPT,   /* the squares before this are all that the next rows depend on */
    FRONT_SPARE = FRONT_KEPT,
    FRONT_SQUARES
} front_square;

/* A row of a square has each word of its numbers in a line of this length. */
static inline gbqd_index front_line(const column_shape *shape)
{
    return (shape->width / BATCH + 2) * (gbqd_index)BATCH;
}

/* With two rows to spare in each. */
static inline gbqd_index front_words(const column_shape *shape, int squares)
{
    return squares * (shape->width + 2L) * number_words(shape) * front_line(shape);
}

/* What a sweep starts with: the new column, and the transforms of its first block. */
static inline gbqd_index start_words(const column_shape *shape)
{
    return column_words(shape) + (shape->width - 1) * transform_words(shape);
}

typedef struct {
    /* Takes `rows` from the last to the first, and sets a start for each. The front is zero before
     * the pencil's last row. */
    void (*divide)(const column_shape *shape, const column_source *source, span rows, double *front,
                   double *starts);
} division_kernel;

SIMD_DECLARE(division_kernel, division_kernel);

#endif
