/* Complex arithmetic in SIMD lanes. Where `real` is a constant true, imaginary parts vanish from
 * the compiled code. Only *.simd.c files include this. */
#ifndef GBQD_BASE_LANES_H
#define GBQD_BASE_LANES_H

#include "base/batch.h"
#include "base/simd.h"

#include <float.h>

typedef struct {
    vec re;
    vec im;
} cvec;

typedef struct {
    cvec mantissa;
    vec_bits exponent;
} scaled_cvec;

KERNEL cvec cvec_load(const point_batch *from, int lane)
{
    return (cvec){vec_load(from->real + lane), vec_load(from->imag + lane)};
}

KERNEL void cvec_store(point_batch *to, int lane, cvec value)
{
    vec_store(to->real + lane, value.re);
    vec_store(to->imag + lane, value.im);
}

KERNEL cvec cvec_select(vec_bits condition, cvec yes, cvec no)
{
    return (cvec){vec_select(condition, yes.re, no.re), vec_select(condition, yes.im, no.im)};
}

KERNEL cvec cvec_scaled(cvec a, vec factor)
{
    return (cvec){a.re * factor, a.im * factor};
}

KERNEL cvec cvec_times(cvec a, cvec b, bool real)
{
    return real ? (cvec){a.re * b.re, (vec){0}}
                : (cvec){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* c - a b. */
KERNEL cvec cvec_minus_product(cvec c, cvec a, cvec b, bool real)
{
    return real ? (cvec){c.re - a.re * b.re, (vec){0}}
                : (cvec){c.re - a.re * b.re + a.im * b.im, c.im - a.re * b.im - a.im * b.re};
}

/* The 1-norm. */
KERNEL vec cvec_size(cvec a, bool real)
{
    return real ? vec_abs(a.re) : vec_abs(a.re) + vec_abs(a.im);
}

/* 1 / a, for an `a` whose square is in range. */
KERNEL cvec cvec_inverse(cvec a, bool real)
{
    if (real) {
        return (cvec){1 / a.re, (vec){0}};
    }
    return cvec_scaled((cvec){a.re, -a.im}, 1 / (a.re * a.re + a.im * a.im));
}

/* The power of two that brings `size` into [1, 2). Adds to `exponent` what it takes out. */
KERNEL vec normaliser(vec size, vec_bits *exponent)
{
    const int shift = DBL_MANT_DIG - 1;
    const int64_t bias = DBL_MAX_EXP - 1;
    vec_bits field = (vec_bits)((vec_words)size >> shift);
    *exponent += field - bias;
    return (vec)((vec_words)(2 * bias - field) << shift);
}

KERNEL void scaled_multiply(scaled_cvec *f, cvec factor, bool real)
{
    cvec next = cvec_times(f->mantissa, factor, real);
    f->mantissa = cvec_scaled(next, normaliser(cvec_size(next, real), &f->exponent));
}

KERNEL scaled_cvec scaled_one(void)
{
    return (scaled_cvec){{vec_all(1), (vec){0}}, (vec_bits){0}};
}

/* A pivot that is exactly zero becomes this, which is far less than any rounding. */
#define LEAST_PIVOT 0x1p-930

/* 1 / a, for an `a` of any size from LEAST_PIVOT on. */
KERNEL cvec cvec_safe_inverse(cvec a, bool real)
{
    if (real) {
        return cvec_inverse(a, true);
    }
    vec_bits unused = {0};
    const vec scale = normaliser(cvec_size(a, false), &unused);
    return cvec_scaled(cvec_inverse(cvec_scaled(a, scale), false), scale);
}

/* Multiplies f by a pivot, and returns the pivot's inverse. */
KERNEL cvec take_pivot(scaled_cvec *f, cvec pivot, bool real)
{
    pivot.re = vec_select(cvec_size(pivot, real) < LEAST_PIVOT, vec_all(LEAST_PIVOT), pivot.re);
    scaled_multiply(f, pivot, real);
    return cvec_safe_inverse(pivot, real);
}

KERNEL void negate_where(scaled_cvec *f, vec_bits condition)
{
    f->mantissa = cvec_scaled(f->mantissa, vec_select(condition, vec_all(-1), vec_all(1)));
}

/* Multiplies some lanes of `to` by f. */
KERNEL void scaled_join(scaled_batch *to, int lane, scaled_cvec f)
{
    scaled_multiply(&f, cvec_load(&to->mantissa, lane), false);
    cvec_store(&to->mantissa, lane, f.mantissa);
    for (int k = 0; k < LANES; k++) {
        to->exponent[lane + k] += f.exponent[k];
    }
}

#endif
