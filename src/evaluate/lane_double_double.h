/* The numbers of lane_lu.h as unevaluated sums of two doubles. The error-free transformations are
 * Dekker's and Knuth's, and need a compiler that fuses no operations by itself. Errors are of the
 * order 2^-104 of the operands, which is all that backward stability asks. */
#ifndef GBQD_EVALUATE_LANE_DOUBLE_DOUBLE_H
#define GBQD_EVALUATE_LANE_DOUBLE_DOUBLE_H

#include "base/lanes.h"
#include "evaluate/kernels.h"

#define LANE_PANELS 0 /* the arithmetic, and not the memory, sets the pace */

typedef struct {
    vec high;
    vec low;
} dd_vec;

typedef struct {
    dd_vec re;
    dd_vec im;
} number;

enum {
    COMPONENT_VECTORS = 2,
    COLUMNS_AT_ONCE = 2
};

/* a b - product, exactly, where `product` is a b rounded. */
KERNEL vec product_error(vec a, vec b, vec product)
{
#if LANES == 8
    return _mm512_fmsub_pd(a, b, product);
#elif LANES == 4
    return _mm256_fmsub_pd(a, b, product);
#elif defined(__FP_FAST_FMA)
    return (vec){__builtin_fma(a[0], b[0], -product[0]), __builtin_fma(a[1], b[1], -product[1])};
#else
    const double splitter = 0x1p27 + 1;
    const vec a_high = splitter * a - (splitter * a - a);
    const vec b_high = splitter * b - (splitter * b - b);
    return ((a_high * b_high - product) + a_high * (b - b_high) + (a - a_high) * b_high) +
           (a - a_high) * (b - b_high);
#endif
}

/* a b + c, fused or not. */
KERNEL vec multiply_add(vec a, vec b, vec c)
{
#if LANES == 8
    return _mm512_fmadd_pd(a, b, c);
#elif LANES == 4
    return _mm256_fmadd_pd(a, b, c);
#else
    return a * b + c;
#endif
}

/* These two leave the low part as large as it comes; dd_normalised() ends a chain of them. */
KERNEL dd_vec dd_plus(dd_vec sum, vec high, vec low)
{
    const vec total = sum.high + high;
    const vec kept = total - sum.high;
    return (dd_vec){total, ((sum.high - (total - kept)) + (high - kept)) + (sum.low + low)};
}

KERNEL dd_vec dd_plus_product(dd_vec sum, dd_vec a, dd_vec b)
{
    const vec product = a.high * b.high;
    return dd_plus(
        sum, product,
        multiply_add(a.high, b.low,
                     multiply_add(a.low, b.high, product_error(a.high, b.high, product))));
}

KERNEL dd_vec dd_normalised(dd_vec a)
{
    const vec high = a.high + a.low;
    return (dd_vec){high, a.low - (high - a.high)};
}

KERNEL dd_vec dd_negated(dd_vec a)
{
    return (dd_vec){-a.high, -a.low};
}

KERNEL number number_of(cvec value)
{
    return (number){{value.re, (vec){0}}, {value.im, (vec){0}}};
}

KERNEL cvec number_rounded(number value)
{
    return (cvec){value.re.high, value.im.high};
}

KERNEL number number_from_band(const band *matrix, const double *entry, bool real)
{
    number value = {{vec_all(entry[0]), vec_all(entry[matrix->to_low])}, {{0}, {0}}};
    if (!real && matrix->to_imag) {
        value.im = (dd_vec){vec_all(entry[matrix->to_imag]),
                            vec_all(entry[matrix->to_imag + matrix->to_low])};
    }
    return value;
}

KERNEL number number_load(const vec *at, bool real)
{
    return (number){{at[0], at[1]}, real ? (dd_vec){{0}, {0}} : (dd_vec){at[2], at[3]}};
}

KERNEL void number_store(vec *at, number value, bool real)
{
    at[0] = value.re.high;
    at[1] = value.re.low;
    if (!real) {
        at[2] = value.im.high;
        at[3] = value.im.low;
    }
}

KERNEL number number_minus(number a, cvec z)
{
    return (number){dd_normalised(dd_plus(a.re, -z.re, (vec){0})),
                    dd_normalised(dd_plus(a.im, -z.im, (vec){0}))};
}

KERNEL number number_select(vec_bits condition, number yes, number no)
{
    return (number){{vec_select(condition, yes.re.high, no.re.high),
                     vec_select(condition, yes.re.low, no.re.low)},
                    {vec_select(condition, yes.im.high, no.im.high),
                     vec_select(condition, yes.im.low, no.im.low)}};
}

/* By a power of two. */
KERNEL number number_scaled(number a, vec factor)
{
    return (number){{a.re.high * factor, a.re.low * factor},
                    {a.im.high * factor, a.im.low * factor}};
}

/* c - a b. */
KERNEL number number_minus_product(number c, number a, number b, bool real)
{
    const dd_vec re = dd_plus_product(c.re, dd_negated(a.re), b.re);
    if (real) {
        return (number){dd_normalised(re), {{0}, {0}}};
    }
    const dd_vec im = dd_plus_product(c.im, dd_negated(a.re), b.im);
    return (number){dd_normalised(dd_plus_product(re, a.im, b.im)),
                    dd_normalised(dd_plus_product(im, dd_negated(a.im), b.re))};
}

KERNEL number number_times(number a, number b, bool real)
{
    return number_minus_product(number_of((cvec){{0}, {0}}), number_scaled(a, vec_all(-1)), b,
                                real);
}

/* Only the relative error of f matters, so it stays in double precision. The inverse takes one step
 * of Newton's method. */
KERNEL number number_pivot(scaled_cvec *f, number pivot, bool real)
{
    const number first = number_of(take_pivot(f, number_rounded(pivot), real));
    const number residual =
        number_minus_product(number_of((cvec){vec_all(1), {0}}), pivot, first, real);
    return number_minus_product(first, number_scaled(first, vec_all(-1)), residual, real);
}

#endif
