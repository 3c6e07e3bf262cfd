/* A square matrix A, or a pencil (A, B), by its entries. */
#ifndef GBQD_BAND_SPARSE_H
#define GBQD_BAND_SPARSE_H

#include "base/scaled.h"
#include "base/team/node_memory.h"

/* Compressed rows. Columns ascend in a row, and no entry is zero in both A and B. */
typedef struct {
    gbqd_index order;
    gbqd_index *start; /* order + 1 */
    int32_t *column;
    double *value;
    double *imag;      /* NULL unless A or B has an imaginary part that is not zero */
    double *b;         /* NULL for the identity */
    double *b_imag;    /* NULL unless both of those are set */
    gbqd_index degree; /* of the polynomial that it stands for, see linearise.h; otherwise 0 */
    node_memory store; /* of the arrays, after sparse_broadcast() */
} sparse;

enum {
    PLANES = 4 /* the arrays of numbers above */
};

static inline double **sparse_plane(sparse *matrix, int plane)
{
    return (double **[PLANES]){&matrix->value, &matrix->imag, &matrix->b, &matrix->b_imag}[plane];
}

static inline const double *sparse_numbers(const sparse *matrix, int plane)
{
    return (const double *[PLANES]){matrix->value, matrix->imag, matrix->b, matrix->b_imag}[plane];
}

static inline double complex sparse_a(const sparse *matrix, gbqd_index k)
{
    return complex_of(matrix->value[k], matrix->imag ? matrix->imag[k] : 0);
}

/* Of a pencil. */
static inline double complex sparse_b(const sparse *matrix, gbqd_index k)
{
    return complex_of(matrix->b[k], matrix->b_imag ? matrix->b_imag[k] : 0);
}

typedef struct {
    int32_t row; /* from 0 */
    int32_t column;
    double complex value;
} sparse_entry;

/* Entries in any order. Starts as {0}; release `items` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    sparse_entry *items;
} entry_list;

/* Zeros are dropped. */
gbqd_status entry_list_add(entry_list *list, gbqd_index row, gbqd_index column,
                           double complex value, gbqd_error *error);

/* Sums duplicates in the order given. A sum that overflows is bad input. */
gbqd_status sparse_from_entries(sparse *matrix, gbqd_index order, const entry_list *list,
                                gbqd_error *error);

/* The same for a band of a sound shape, whose numbers may be complex. */
gbqd_status sparse_from_band(sparse *matrix, const gbqd_band *given, bool is_complex,
                             gbqd_error *error);

/* Room for `count` real entries, with every row empty. */
gbqd_status sparse_create(sparse *matrix, gbqd_index order, gbqd_index count, gbqd_error *error);

/* The pencil of A, which is `a` without any B that it has, and the A of `b`. Sizes that differ are
 * bad input. */
gbqd_status sparse_pencil(const sparse *a, const sparse *b, sparse *pencil, gbqd_error *error);

/* The conjugate transposes of A and B. */
gbqd_status sparse_adjoint(const sparse *matrix, sparse *adjoint, gbqd_error *error);

/* Exactly, and no pencil. */
bool sparse_is_hermitian(const sparse *matrix);

/* Gives rank 0's matrix to the others, whose own is {0}. It must not change afterwards. Collective.
 */
gbqd_status sparse_broadcast(const team *ranks, sparse *matrix, gbqd_error *error);

void sparse_free(sparse *matrix);

#endif
