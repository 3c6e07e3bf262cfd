/* det(A - z B) of a band in MPFR, by LU with partial pivoting. */
#ifndef GBQD_DETERMINANT_MULTIPRECISION_LU_H
#define GBQD_DETERMINANT_MULTIPRECISION_LU_H

#include "determinant/exact_entries.h"

typedef struct {
    const band *part;
    mpfr_srcptr entries; /* laid out as the part's own, from its first */
    int bits;
} multiprecision_band;

/* Multiplies each f[k] by the determinant at z[k] of the principal submatrix on `rows`. */
void multiprecision_multiply(const multiprecision_band *matrix, span rows, const double complex *z,
                             gbqd_index count, scaled *f, gbqd_error *error);

#endif
