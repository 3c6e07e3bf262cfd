/* Judging a spectrum in long double, with none of the solver's code. */
#ifndef GBQD_TESTS_ORACLE_H
#define GBQD_TESTS_ORACLE_H

#include "matrix/lattice/lattice.h"

#include <complex.h>

typedef long double wide_real;
typedef long double complex wide_complex;

/* The product of the factors of a whole lattice, dense and by rows. Release it with free(). */
wide_real *oracle_product(const lattice *whole);

/* det(A - z I) by Gaussian elimination, for A with at most `lower` and `upper` diagonals. */
wide_complex oracle_determinant(const wide_real *matrix, int order, int lower, int upper,
                                wide_complex z);

/* The same as a mantissa, with its power of two added to `exponent`. */
wide_complex oracle_determinant_apart(const wide_real *matrix, int order, int lower, int upper,
                                      wide_complex z, long *exponent);

/* Moves powers of two from z to `exponent`, if z is about to leave the range. */
wide_complex oracle_normalised(wide_complex z, long *exponent);

/* The product over `radius`, balanced, and with the narrow side of the band below. */
wide_real *oracle_matrix_for_elimination(const lattice *whole, wide_real radius);

/* Zeroed, or the test ends. */
void *oracle_memory(gbqd_index count, size_t size);

/* Whether the values can be matched one to one with the exact ones, each within its `reach`. */
bool oracle_matches(const double complex *values, const double *reach, const wide_complex *exact,
                    int count);

#endif
