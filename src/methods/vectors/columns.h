/* Dense algebra on raw vectors that lie side by side, real or complex. */
#ifndef GBQD_VECTORS_COLUMNS_H
#define GBQD_VECTORS_COLUMNS_H

#include "methods/vectors/system.h"

typedef struct {
    double *numbers;
    int rows;
    int count;
    bool real;
} columns;

static inline gbqd_index column_size(const columns *x)
{
    return x->rows * (x->real ? 1L : 2L);
}

static inline double *column_at(const columns *x, gbqd_index k)
{
    return x->numbers + k * column_size(x);
}

static inline double complex column_entry(const columns *x, gbqd_index i, gbqd_index k)
{
    return x->real ? column_at(x, k)[i]
                   : complex_of(column_at(x, k)[2 * i], column_at(x, k)[2 * i + 1]);
}

/* Zeros, of the field of `like`; release their numbers with free(). */
columns columns_create(const columns *like, int rows, int count, gbqd_error *error);

double column_length(const columns *x, gbqd_index k);
void column_scale(const columns *x, gbqd_index k, double factor);

/* Sets h = x^H y, and takes x h off y. The columns of x are orthonormal, or zero. */
void columns_project(const columns *x, const columns *y, const columns *h);

/* What making it orthogonal to those before it has done to a column. */
typedef struct {
    double growth; /* of its error */
    double turn;   /* the sine of the angle by which it has moved */
} column_change;

/* By Cholesky's QR, repeated. With `metric` they become orthogonal in its B, on the rows from
 * `first`. Sets a change for each. */
void columns_orthonormalise(const columns *x, const vector_system *metric, gbqd_index first,
                            column_change *changes, gbqd_error *error);

#endif
