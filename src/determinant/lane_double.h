/* The numbers of lane_lu.h in double precision. lane_expansion.h has the same operations. */
#ifndef GBQD_DETERMINANT_LANE_DOUBLE_H
#define GBQD_DETERMINANT_LANE_DOUBLE_H

#include "base/lanes.h"
#include "determinant/kernels.h"

#define LANE_PANELS 1

typedef cvec number;

enum {
    COMPONENT_VECTORS = 1,               /* in the real part of a number */
    COLUMNS_AT_ONCE = LANES == 8 ? 4 : 2 /* as many as the registers hold */
};

KERNEL number number_of(cvec value)
{
    return value;
}

KERNEL cvec number_rounded(number value)
{
    return value;
}

KERNEL number number_from_band(const band *matrix, const double *entry, bool real)
{
    return (cvec){vec_all(*entry),
                  real || !matrix->to_imag ? (vec){0} : vec_all(entry[matrix->to_imag])};
}

KERNEL number number_load(const vec *at, bool real)
{
    return (cvec){at[0], real ? (vec){0} : at[1]};
}

KERNEL void number_store(vec *at, number value, bool real)
{
    at[0] = value.re;
    if (!real) {
        at[1] = value.im;
    }
}

KERNEL number number_plus(number a, cvec b, bool real)
{
    return (cvec){a.re + b.re, real ? a.im : a.im + b.im};
}

KERNEL number number_minus(number a, number b, bool real)
{
    return (cvec){a.re - b.re, real ? a.im : a.im - b.im};
}

KERNEL number number_conjugate(number a)
{
    return (cvec){a.re, -a.im};
}

KERNEL number number_over_real(number a, number divisor, bool real)
{
    return real ? (cvec){a.re / divisor.re, {0}} : cvec_scaled(a, 1 / divisor.re);
}

KERNEL number number_times_real(number a, number factor, bool real)
{
    (void)real;
    return cvec_scaled(a, factor.re);
}

KERNEL number loose_product(number a, number b)
{
    return (cvec){a.re * b.re, {0}};
}

KERNEL number loose_difference(number a, number b)
{
    return (cvec){a.re - b.re, {0}};
}

KERNEL number loose_nudged(number a, vec change)
{
    return (cvec){a.re + change, {0}};
}

#define loose_tidied(a) (a)
#define number_select cvec_select
#define number_scaled cvec_scaled
#define number_times cvec_times
#define number_minus_product cvec_minus_product
#define number_pivot take_pivot

#endif
