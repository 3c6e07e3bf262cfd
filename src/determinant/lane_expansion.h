/* The numbers of lane_lu.h as unevaluated sums of TERMS doubles, which the including file defines.
 * The error-free transformations are Dekker's and Knuth's, and need a compiler that fuses no
 * operations by itself. Errors are relative to the operands, which is all that backward stability
 * asks. */
#ifndef GBQD_DETERMINANT_LANE_EXPANSION_H
#define GBQD_DETERMINANT_LANE_EXPANSION_H

#include "base/lanes.h"
#include "determinant/kernels.h"

#define LANE_PANELS 0 /* the arithmetic, and not the memory, sets the pace */

/* Each term is about a rounding error of the one before it. */
typedef struct {
    vec term[TERMS];
} expansion;

typedef struct {
    expansion re;
    expansion im;
} number;

enum {
    COMPONENT_VECTORS = TERMS,
    COLUMNS_AT_ONCE = TERMS > 2 ? 1 : 2
};

/* Long expansions are called, and not inlined, to keep the code in the cache. */
#if TERMS > 2
#define ARITHMETIC static __attribute__((noinline))
#else
#define ARITHMETIC KERNEL
#endif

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

/* Adds x to the sum, and returns what rounding has left out. */
KERNEL vec add_exactly(vec *sum, vec x)
{
    const vec before = *sum;
    *sum = before + x;
    const vec kept = *sum - before;
    return (before - (*sum - kept)) + (x - kept);
}

KERNEL void add_at(expansion *sum, int level, vec x)
{
    UNROLLED
    for (int k = level; k < TERMS - 1; k++) {
        x = add_exactly(&sum->term[k], x);
    }
    sum->term[TERMS - 1] += x;
}

/* This leaves the terms as large as they come; normalise() ends a chain of it. */
KERNEL void add_product(expansion *sum, double sign, const expansion *a, const expansion *b)
{
    UNROLLED
    for (int i = 0; i < TERMS; i++) {
        const vec left = sign * a->term[i];
        UNROLLED
        for (int j = 0; i + j < TERMS - 1; j++) {
            const vec product = left * b->term[j];
            add_at(sum, i + j, product);
            add_at(sum, i + j + 1, product_error(left, b->term[j], product));
        }
        sum->term[TERMS - 1] = multiply_add(left, b->term[TERMS - 1 - i], sum->term[TERMS - 1]);
    }
}

/* Each sweep makes up for one more term that has cancelled. */
KERNEL void normalise(expansion *sum)
{
    UNROLLED
    for (int sweep = 0; sweep < TERMS - 1; sweep++) {
        UNROLLED
        for (int k = TERMS - 1; k > 0; k--) {
            sum->term[k] = add_exactly(&sum->term[k - 1], sum->term[k]);
        }
    }
}

KERNEL number number_of(cvec value)
{
    return (number){{{value.re}}, {{value.im}}};
}

KERNEL cvec number_rounded(number value)
{
    return (cvec){value.re.term[0], value.im.term[0]};
}

KERNEL number number_from_band(const band *matrix, const double *entry, bool real)
{
    number value = number_of((cvec){{0}, {0}});
    UNROLLED
    for (int k = 0; k < TERMS; k++, entry += matrix->to_low) {
        value.re.term[k] = vec_all(entry[0]);
        value.im.term[k] = vec_all(!real && matrix->to_imag ? entry[matrix->to_imag] : 0);
    }
    return value;
}

KERNEL number number_load(const vec *at, bool real)
{
    number value;
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        value.re.term[k] = at[k];
        value.im.term[k] = real ? (vec){0} : at[TERMS + k];
    }
    return value;
}

KERNEL void number_store(vec *at, number value, bool real)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        at[k] = value.re.term[k];
        if (!real) {
            at[TERMS + k] = value.im.term[k];
        }
    }
}

KERNEL number number_plus(number a, cvec b, bool real)
{
    add_at(&a.re, 0, b.re);
    normalise(&a.re);
    if (!real) {
        add_at(&a.im, 0, b.im);
        normalise(&a.im);
    }
    return a;
}

KERNEL expansion difference(expansion a, const expansion *b)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        add_at(&a, k, -b->term[k]);
    }
    normalise(&a);
    return a;
}

KERNEL number number_minus(number a, number b, bool real)
{
    return (number){difference(a.re, &b.re), real ? a.im : difference(a.im, &b.im)};
}

KERNEL number number_conjugate(number a)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        a.im.term[k] = -a.im.term[k];
    }
    return a;
}

KERNEL number number_select(vec_bits condition, number yes, number no)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        yes.re.term[k] = vec_select(condition, yes.re.term[k], no.re.term[k]);
        yes.im.term[k] = vec_select(condition, yes.im.term[k], no.im.term[k]);
    }
    return yes;
}

/* By a power of two. */
KERNEL number number_scaled(number a, vec factor)
{
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        a.re.term[k] *= factor;
        a.im.term[k] *= factor;
    }
    return a;
}

ARITHMETIC void subtract_real_product(number *c, const number *a, const number *b)
{
    expansion re = c->re;
    add_product(&re, -1, &a->re, &b->re);
    normalise(&re);
    *c = (number){re, {{{0}}}};
}

ARITHMETIC void subtract_complex_product(number *c, const number *a, const number *b)
{
    number sum = *c;
    add_product(&sum.re, -1, &a->re, &b->re);
    add_product(&sum.im, -1, &a->re, &b->im);
    add_product(&sum.re, 1, &a->im, &b->im);
    add_product(&sum.im, -1, &a->im, &b->re);
    normalise(&sum.re);
    normalise(&sum.im);
    *c = sum;
}

/* c - a b. */
KERNEL number number_minus_product(number c, number a, number b, bool real)
{
    if (real) {
        subtract_real_product(&c, &a, &b);
    } else {
        subtract_complex_product(&c, &a, &b);
    }
    return c;
}

KERNEL number number_times(number a, number b, bool real)
{
    return number_minus_product(number_of((cvec){{0}, {0}}), number_scaled(a, vec_all(-1)), b,
                                real);
}

/* Real arithmetic whose terms stay as large as they come, for chains that end in loose_tidied(). A
 * nudge is a change of a few roundings. */
KERNEL number loose_product(number a, number b)
{
    number product = number_of((cvec){{0}, {0}});
    if (TERMS > 2) {
        add_product(&product.re, 1, &a.re, &b.re);
        return product;
    }
    const vec high = product.re.term[0] = a.re.term[0] * b.re.term[0];
    product.re.term[1] = multiply_add(
        a.re.term[1], b.re.term[0],
        multiply_add(a.re.term[0], b.re.term[1], product_error(a.re.term[0], b.re.term[0], high)));
    return product;
}

KERNEL number loose_difference(number a, number b)
{
    UNROLLED
    for (int k = TERMS - 1; k >= 0; k--) {
        add_at(&a.re, k, -b.re.term[k]);
    }
    return a;
}

KERNEL number loose_nudged(number a, vec change)
{
    a.re.term[TERMS - 1] += change;
    return a;
}

KERNEL number loose_tidied(number a)
{
    normalise(&a.re);
    return a;
}

/* By a `factor` that is real. */
KERNEL number number_times_real(number a, number factor, bool real)
{
    const expansion none = {{{0}}};
    return (number){number_times(a, factor, true).re,
                    real ? none : number_times((number){a.im, none}, factor, true).re};
}

/* Long division, by an `inverse` that is rounded. */
KERNEL number number_quotient(number a, number divisor, cvec inverse, bool real)
{
    number quotient = number_of((cvec){{0}, {0}});
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        const cvec digit = cvec_times(number_rounded(a), inverse, real);
        quotient.re.term[k] = digit.re;
        quotient.im.term[k] = digit.im;
        a = k + 1 < TERMS ? number_minus_product(a, number_of(digit), divisor, real) : a;
    }
    if (TERMS > 2) {
        normalise(&quotient.re);
        normalise(&quotient.im);
    }
    return quotient;
}

/* By a `divisor` that is real. */
KERNEL number number_over_real(number a, number divisor, bool real)
{
    const expansion none = {{{0}}};
    const cvec inverse = {1 / divisor.re.term[0], {0}};
    return (number){number_quotient(a, divisor, inverse, true).re,
                    real ? none : number_quotient((number){a.im, none}, divisor, inverse, true).re};
}

/* Only the relative error of f matters, so it stays in double precision. Each step of Newton's
 * method doubles the terms of the inverse. */
KERNEL number number_pivot(scaled_cvec *f, number pivot, bool real)
{
    number inverse = number_of(take_pivot(f, number_rounded(pivot), real));
    for (int terms = 1; terms < TERMS; terms *= 2) {
        const number residual =
            number_minus_product(number_of((cvec){vec_all(1), {0}}), pivot, inverse, real);
        inverse =
            number_minus_product(inverse, number_scaled(inverse, vec_all(-1)), residual, real);
    }
    return inverse;
}

#endif
