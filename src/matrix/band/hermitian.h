/* Bands that are Hermitian, or become so under a diagonal similarity. */
#ifndef GBQD_BAND_HERMITIAN_H
#define GBQD_BAND_HERMITIAN_H

#include "matrix/band/prepare.h"

/* The lower triangle, by columns of width + 1 numbers, as LAPACK stores it. */
typedef struct {
    gbqd_index order;
    gbqd_index width;
    double complex *entries; /* release with free() */
    bool is_real;
    double norm;     /* the largest row sum of moduli */
    double residual; /* the same of what the similarity leaves beside this matrix */
} hermitian_band;

/* Entry (i, j) with j <= i <= j + width. */
static inline double complex *hermitian_at(const hermitian_band *matrix, gbqd_index i, gbqd_index j)
{
    return matrix->entries + i + j * matrix->width;
}

/* False, with nothing to release, if the irreducible part has no such form up to rounding. */
bool hermitian_form(const band *part, hermitian_band *form, gbqd_error *error);

/* Whether all parts have one; `residual` is then the largest of theirs. */
bool prepared_is_hermitian(const prepared *matrix, double *residual, gbqd_error *error);

#endif
