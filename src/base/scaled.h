/* Complex numbers with an exponent of their own. A determinant leaves the range of a double after a
 * few hundred rows, and an eigenvector can span far more than a double does. */
#ifndef GBQD_BASE_SCALED_H
#define GBQD_BASE_SCALED_H

#include "base/elementary.h"
#include "base/exponent.h"

#include <complex.h>

/* mantissa 2^exponent. */
typedef struct {
    double complex mantissa;
    gbqd_index exponent;
} scaled;

/* glibc hides CMPLX from clang. */
static inline double complex complex_of(double real, double imag)
{
    return __builtin_complex(real, imag);
}

/* The 1-norm: within a factor sqrt 2 of the modulus, and far cheaper. */
static inline double complex_size(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* The maximum norm, which cannot overflow. */
static inline double complex_peak(double complex z)
{
    return fabs(creal(z)) > fabs(cimag(z)) ? fabs(creal(z)) : fabs(cimag(z));
}

/* cabs(), but quicker, and the same on every machine. */
static inline double complex_modulus(double complex z)
{
    const double square = creal(z) * creal(z) + cimag(z) * cimag(z);
    return square > 0x1p-900 && square < 0x1p900 ? sqrt(square) : ieee_hypot(creal(z), cimag(z));
}

/* z 2^exponent. */
static inline double complex complex_shifted(double complex z, gbqd_index exponent)
{
    return complex_of(times_power_of_two(creal(z), exponent),
                      times_power_of_two(cimag(z), exponent));
}

/* a b, without the standard's costly care for infinities. */
static inline double complex complex_product(double complex a, double complex b)
{
    return complex_of(creal(a) * creal(b) - cimag(a) * cimag(b),
                      creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* The mantissa may drift to 2^200 or 2^-200 before the exponent changes, so that neighbours in a
 * vector mostly share an exponent and cost little more than plain numbers. */
static inline scaled scaled_of(double complex value, gbqd_index exponent)
{
    double size = complex_peak(value);
    if (size > 0x1p-200 && size < 0x1p200) {
        return (scaled){value, exponent};
    }
    if (size == 0) {
        return (scaled){0, NO_EXPONENT};
    }
    return (scaled){complex_shifted(value, -exponent_of(size)), exponent + exponent_of(size)};
}

static inline void scaled_subtract(scaled *from, double complex value, gbqd_index exponent)
{
    if (exponent == from->exponent) {
        from->mantissa -= value;
    } else if (value != 0) {
        gbqd_index top = index_max(exponent, from->exponent);
        *from = scaled_of(complex_shifted(from->mantissa, from->exponent - top) -
                              complex_shifted(value, exponent - top),
                          top);
    }
}

/* The result has a mantissa near 1, or 0. */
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
    return ieee_log2(complex_modulus(a.mantissa)) + (double)a.exponent;
}

#endif
