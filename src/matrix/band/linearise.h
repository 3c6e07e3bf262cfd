/* A matrix polynomial P(z) = A0 + z A1 + ... + z^d Ad as a pencil of d times its order, which has
 * the same determinant and is banded if the coefficients are. No number is rounded.
 *
 * Unknown j d + k stands for z^k x_j. Row i d is row i of P(z) x, with -Ad in B, and each of the
 * next d - 1 rows says that its unknown is z times the one before. */
#ifndef GBQD_BAND_LINEARISE_H
#define GBQD_BAND_LINEARISE_H

#include "matrix/band/sparse.h"

/* From `count` matrices. Sizes that differ are bad input. */
gbqd_status linearise(const sparse *coefficients, gbqd_index count, sparse *pencil,
                      gbqd_error *error);

/* The length of the polynomial's vectors; of any other problem, its order. */
static inline gbqd_index sparse_length(const sparse *matrix)
{
    return matrix->order / index_max(1, matrix->degree);
}

/* A term of the polynomial. */
typedef struct {
    gbqd_index column;
    gbqd_index power;
    double complex value;
} polynomial_term;

/* Entry k of a row i d has two: one from A, and one from B, which is mostly zero. */
static inline polynomial_term term_of(const sparse *pencil, gbqd_index k, bool of_b)
{
    return (polynomial_term){pencil->column[k] / pencil->degree,
                             pencil->column[k] % pencil->degree + of_b,
                             of_b ? -sparse_b(pencil, k) : sparse_a(pencil, k)};
}

/* The power of two at which the terms of a typical entry are equally large. */
int polynomial_exponent(const sparse *pencil, gbqd_error *error);

#endif
