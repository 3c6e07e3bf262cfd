/* From entries to narrow, balanced bands with the same eigenvalues. */
#ifndef GBQD_BAND_PREPARE_H
#define GBQD_BAND_PREPARE_H

#include "matrix/band/sparse.h"

/* Stored by rows of lower + upper + 1 numbers; places outside the matrix hold zero. */
typedef struct {
    gbqd_index first; /* the sum of the orders of the parts before it */
    gbqd_index order;
    int lower;
    int upper;
    double *entries;
    /* From an entry to its imaginary part, to that of B, and to its next term in an expansion; 0
     * where there is none. The distances add up: B's imaginary part is at to_b + to_imag. */
    gbqd_index to_imag;
    gbqd_index to_b;
    gbqd_index to_low;
    bool transposed;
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

/* Real, and no pencil. */
static inline bool band_is_plain(const band *matrix)
{
    return !matrix->to_imag && !matrix->to_b;
}

/* The planes are numbered as those of a sparse matrix. */
static inline bool band_has_plane(const band *matrix, int plane)
{
    return (plane % 2 == 0 || matrix->to_imag) && (plane / 2 == 0 || matrix->to_b);
}

static inline gbqd_index band_plane(const band *matrix, int plane)
{
    return plane % 2 * matrix->to_imag + plane / 2 * matrix->to_b;
}

/* The complex number whose real part is at `entry`. */
static inline double complex band_number(const band *matrix, const double *entry)
{
    return complex_of(entry[0], matrix->to_imag ? entry[matrix->to_imag] : 0);
}

static inline double band_modulus(const band *matrix, const double *entry)
{
    return matrix->to_imag ? complex_modulus(band_number(matrix, entry)) : fabs(entry[0]);
}

static inline double complex band_a(const band *matrix, gbqd_index i, gbqd_index j)
{
    return band_number(matrix, band_at(matrix, i, j));
}

static inline double complex band_b(const band *matrix, gbqd_index i, gbqd_index j)
{
    return matrix->to_b ? band_number(matrix, band_at(matrix, i, j) + matrix->to_b) : i == j;
}

/* The irreducible parts of a matrix or a pencil. Each is reordered where that narrows it, balanced
 * by powers of two, and transposed where that makes lower <= upper; none of this rounds. The
 * eigenvalues of the matrix are those of the parts times 2^exponent. */
typedef struct {
    gbqd_index order;
    gbqd_index count;
    band *parts;
    double *entries; /* the real parts of A, part after part; then likewise the other planes */
    gbqd_index size; /* of `entries` */
    int exponent;    /* brings the largest entry into [1/2, 1), or B to the size of A */
    int32_t *place;  /* of each given row */
    /* By place: column j was multiplied by 2^scale[j], and row j divided by it. A pencil's rows
     * have scales of their own, which follow. */
    gbqd_index *scale;
    bool reordered;
    bool has_joins;         /* entries between the parts, which have been left out */
    gbqd_index given_lower; /* the bandwidths before all this */
    gbqd_index given_upper;
    node_memory store; /* of `entries` and `place`, after prepared_broadcast() */
} prepared;

/* With `keep_order` the matrix stays one part in its own order, and is not transposed; each
 * irreducible part is still balanced, and the entries that join parts are dropped. Only rank 0
 * needs `matrix`. Collective; an earlier failure on one rank is agreed first. */
gbqd_status prepare(const team *ranks, const sparse *matrix, bool keep_order, prepared *result,
                    gbqd_error *error);

/* As sparse_broadcast(). */
gbqd_status prepared_broadcast(const team *ranks, prepared *matrix, gbqd_error *error);

void prepared_free(prepared *result);

/* Where entry (row, column) of the given matrix has gone, and the power of two by which it was
 * multiplied. NULL for one that joins two parts or lies outside the band. Not for a pencil. */
const double *prepared_entry(const prepared *matrix, gbqd_index row, gbqd_index column,
                             gbqd_index *exponent);

/* The first of those with the most entries. */
const band *largest_part(const band *parts, gbqd_index count);

/* The most diagonals that any has on one side of the main one. */
int widest_side(const band *parts, gbqd_index count);

/* The rows of each part; release them with free(). */
span *part_rows(const prepared *matrix, gbqd_error *error);

/* The part that holds a row. */
static inline const band *part_of_row(const prepared *matrix, gbqd_index row)
{
    gbqd_index low = 0;
    gbqd_index high = matrix->count;
    while (high - low > 1) {
        gbqd_index middle = (low + high) / 2;
        *(matrix->parts[middle].first <= row ? &low : &high) = middle;
    }
    return &matrix->parts[low];
}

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

static inline bool prepared_is_pencil(const prepared *matrix)
{
    return matrix->count > 0 && matrix->parts->to_b != 0;
}

static inline const gbqd_index *prepared_row_scales(const prepared *matrix)
{
    return matrix->scale + prepared_is_pencil(matrix) * matrix->order;
}

/* Whether reducible rows have been kept as one part. */
static inline bool prepared_hides_parts(const prepared *matrix)
{
    return matrix->count == 1 && matrix->has_joins;
}

static inline bool prepared_is_real(const prepared *matrix)
{
    return matrix->count == 0 || matrix->parts->to_imag == 0;
}

/* The largest sum of moduli of A in some rows, which bounds the eigenvalues of their submatrix. */
double prepared_norm(const prepared *matrix, span rows);

#endif
