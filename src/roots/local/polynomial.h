/* Polynomials of a low degree, by their coefficients from the constant one on. */
#ifndef GBQD_LOCAL_POLYNOMIAL_H
#define GBQD_LOCAL_POLYNOMIAL_H

#include "base/scaled.h"

static inline double complex polynomial_at(const double complex *terms, int degree,
                                           double complex z)
{
    double complex sum = 0;
    for (int k = degree; k >= 0; k--) {
        sum = complex_product(sum, z) + terms[k];
    }
    return sum;
}

enum {
    HIGHEST_DEGREE = 128
};

/* All, by the Ehrlich-Aberth iteration. The last coefficient is not zero. */
void polynomial_roots(const double complex *terms, int degree, double complex *roots);

#endif
