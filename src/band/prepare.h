/* From entries to narrow, balanced bands with the same eigenvalues. */
#ifndef GBQD_BAND_PREPARE_H
#define GBQD_BAND_PREPARE_H

#include "band/sparse.h"

/* Stored by rows of lower + upper + 1 numbers; places outside the matrix hold zero. */
typedef struct {
    gbqd_index first; /* the sum of the orders of the parts before it */
    gbqd_index order;
    int lower;
    int upper;
    double *entries;
} band;

static inline gbqd_index band_width(const band *matrix)
{
    return (gbqd_index)matrix->lower + matrix->upper + 1;
}

/* Entry (i, j), which must lie within the band. */
static inline double *band_at(const band *matrix, gbqd_index i, gbqd_index j)
{
    return matrix->entries + i * band_width(matrix) + (j - i + matrix->lower);
}

/* The irreducible parts of a matrix. Each is reordered where that narrows it, balanced by powers
 * of two, and transposed where that makes lower <= upper; none of this rounds. The eigenvalues of
 * the matrix are those of the parts times 2^exponent. */
typedef struct {
    gbqd_index order;
    gbqd_index count;
    band *parts;
    double *entries; /* the storage of all parts, one after the other */
    gbqd_index size; /* of `entries` */
    int exponent;    /* chosen to bring the largest entry of all parts into [1/2, 1) */
    bool reordered;
    gbqd_index given_lower; /* the bandwidths before all this */
    gbqd_index given_upper;
} prepared;

/* With `keep_order` the matrix stays one part in its own order, and is not transposed; each
 * irreducible part is still balanced, and the entries that join parts are dropped. */
gbqd_status prepare(const sparse *matrix, bool keep_order, prepared *result, gbqd_error *error);

void prepared_free(prepared *result);

/* The part that holds a row. */
const band *part_of_row(const prepared *matrix, gbqd_index row);

/* The rows of a part that lie in `rows`, counted from the part's first. */
static inline span rows_of_part(const band *part, span rows)
{
    const span inside = span_overlap(rows, (span){part->first, part->order});
    return (span){inside.first - part->first, inside.count};
}

/* A part of `matrix`, with its entries taken from a copy of the matrix's storage. */
static inline band band_in(const band *part, const prepared *matrix, double *copy)
{
    band moved = *part;
    moved.entries = copy + (part->entries - matrix->entries);
    return moved;
}

/* The largest sum of moduli in some rows, which bounds the eigenvalues of their submatrix. */
double prepared_norm(const prepared *matrix, span rows);

#endif
