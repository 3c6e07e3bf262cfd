/* Complex numbers with an exponent of their own. */
#ifndef GBQD_REFINE_SCALED_H
#define GBQD_REFINE_SCALED_H

#include <complex.h>
#include <math.h>

/* mantissa 2^exponent. */
typedef struct {
    double complex mantissa;
    double exponent;
} scaled;

static inline double complex complex_of(double real, double imag)
{
    return (union {
               double parts[2];
               double complex number;
           }){{real, imag}}
        .number;
}

/* The 1-norm: within a factor sqrt 2 of the modulus, and far cheaper. */
static inline double complex_size(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

static inline double complex complex_shifted(double complex z, double exponent)
{
    const double beyond_range = 4000;
    int shift = (int)fmax(-beyond_range, fmin(exponent, beyond_range));
    return complex_of(ldexp(creal(z), shift), ldexp(cimag(z), shift));
}

static inline scaled scaled_times(scaled a, double complex factor)
{
    int shift = 0;
    double complex product = a.mantissa * factor;
    (void)frexp(complex_size(product), &shift);
    return (scaled){complex_shifted(product, -shift), a.exponent + shift};
}

static inline scaled scaled_ratio(scaled a, scaled b)
{
    return (scaled){a.mantissa / b.mantissa, a.exponent - b.exponent};
}

/* Infinite or zero when out of range. */
static inline double complex scaled_value(scaled a)
{
    return complex_shifted(a.mantissa, a.exponent);
}

static inline double scaled_log2(scaled a)
{
    return log2(cabs(a.mantissa)) + a.exponent;
}

#endif
