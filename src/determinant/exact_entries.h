/* The numbers of a prepared matrix in MPFR, with a lattice multiplied out in that precision. */
#ifndef GBQD_DETERMINANT_EXACT_ENTRIES_H
#define GBQD_DETERMINANT_EXACT_ENTRIES_H

#include "matrix/band/prepare.h"
#include "matrix/lattice/lattice.h"

#include <mpfr.h>

/* A prepared matrix, and where its numbers come from. */
typedef struct {
    const prepared *matrix;
    const lattice *whole; /* whose product it is, rounded; NULL if its numbers are exact */
    int exponent;         /* the matrix is similar to that product over 2^exponent */
} matrix_source;

/* Zeros, in one allocation: release them with free(), and never change their precision. */
mpfr_ptr multiprecision_create(gbqd_index count, int bits, gbqd_error *error);

/* Laid out as the matrix's own entries. NULL on failure; and NULL without one if an entry that had
 * been rounded to zero lies where the band has no room for it. */
mpfr_ptr exact_entries(const matrix_source *source, int bits, gbqd_error *error);

/* The same as sums of doubles: the matrix's own entries, then all second terms, and so on. Unless
 * it is NULL, `is_exact` says whether nothing is left over. NULL as above. */
double *entries_as_terms(const matrix_source *source, int terms, bool *is_exact, gbqd_error *error);

#endif
