/* Elementary functions that give the same bits on every machine.
 *
 * The C library's differ in their last bit between releases, and between processors with and
 * without FMA. These use only operations that IEEE 754 defines exactly, so what all ranks compute
 * side by side may branch on them. They are right to a few roundings. */
#ifndef GBQD_BASE_ELEMENTARY_H
#define GBQD_BASE_ELEMENTARY_H

#include <complex.h>
#include <float.h>
#include <math.h>

/* The error estimates and the sums of doubles rest on every rounding, and the checks on NaN. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD == 2
#error "gbqd needs IEEE arithmetic; build it without -ffast-math, -Ofast or any part of them"
#endif

/* Both are exact at powers of two. */
double ieee_log2(double x);
double ieee_exp2(double x);

double ieee_hypot(double x, double y);

/* exp(2 pi i turns), which is exact at quarter turns. */
double complex ieee_turn(double turns);

static inline double ieee_log(double x)
{
    return M_LN2 * ieee_log2(x);
}

static inline double ieee_log10(double x)
{
    return M_LN2 / M_LN10 * ieee_log2(x);
}

/* These two lose as many roundings as the exponent of their result is large. */
static inline double ieee_exp(double x)
{
    return ieee_exp2(M_LOG2E * x);
}

static inline double ieee_pow(double base, double exponent)
{
    return ieee_exp2(exponent * ieee_log2(base));
}

#endif
