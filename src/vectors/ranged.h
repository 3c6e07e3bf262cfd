/* Complex numbers of unlimited range. An eigenvector can span far more than a double does, and a
 * solve with a singular matrix can grow without bound. */
#ifndef GBQD_VECTORS_RANGED_H
#define GBQD_VECTORS_RANGED_H

#include "band/exponent.h"

#include <complex.h>

/* value 2^exponent. The value may drift far from 1 before the exponent changes, so neighbours
 * mostly share an exponent and cost little more than plain numbers. */
typedef struct {
    double complex value;
    gbqd_index exponent;
} ranged;

/* The larger of the two parts: within a factor 1.5 of the modulus, and much cheaper. */
static inline double rough_modulus(double complex z)
{
    return fabs(creal(z)) > fabs(cimag(z)) ? fabs(creal(z)) : fabs(cimag(z));
}

/* glibc hides CMPLX from clang. */
static inline double complex complex_of(double real, double imag)
{
    return __builtin_complex(real, imag);
}

static inline double complex complex_scaled(double complex z, gbqd_index exponent)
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

/* Brings a value that has drifted past 2^200 or 2^-200 back to 1. */
static inline ranged ranged_of(double complex value, gbqd_index exponent)
{
    double size = rough_modulus(value);
    if (size > 0x1p-200 && size < 0x1p200) {
        return (ranged){value, exponent};
    }
    if (size == 0) {
        return (ranged){0, NO_EXPONENT};
    }
    return (ranged){complex_scaled(value, -exponent_of(size)), exponent + exponent_of(size)};
}

static inline void ranged_subtract(ranged *from, double complex value, gbqd_index exponent)
{
    if (exponent == from->exponent) {
        from->value -= value;
    } else if (value != 0) {
        gbqd_index top = index_max(exponent, from->exponent);
        *from = ranged_of(complex_scaled(from->value, from->exponent - top) -
                              complex_scaled(value, exponent - top),
                          top);
    }
}

#endif
