/* The entries of A - z B in SIMD lanes, a different z in each: the one place where the kernels form
 * them. A *.simd.c file includes this after the header of its numbers. */
#ifndef GBQD_DETERMINANT_LANE_ENTRIES_H
#define GBQD_DETERMINANT_LANE_ENTRIES_H

#include "base/lanes.h"
#include "matrix/band/prepare.h"

KERNEL number number_zero(void)
{
    return number_of((cvec){{0}, {0}});
}

KERNEL number number_negated(number value)
{
    return number_scaled(value, vec_all(-1));
}

KERNEL vec number_size(number value, bool real)
{
    return cvec_size(number_rounded(value), real);
}

KERNEL number number_off_zero(number pivot, bool real)
{
    return number_select(number_size(pivot, real) < LEAST_PIVOT,
                         number_of((cvec){vec_all(LEAST_PIVOT), {0}}), pivot);
}

KERNEL number shifted_entry(const band *matrix, const double *entry, bool diagonal, number z,
                            bool real)
{
    const number a = number_from_band(matrix, entry, real);
    if (matrix->to_b) {
        return number_minus_product(a, z, number_from_band(matrix, entry + matrix->to_b, real),
                                    real);
    }
    return diagonal ? number_minus(a, z, real) : a;
}

#endif
