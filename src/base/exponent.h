/* Powers of two whose exponents may lie far outside the range of a double. */
#ifndef GBQD_BASE_EXPONENT_H
#define GBQD_BASE_EXPONENT_H

#include "base/error.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The exponent of zero: below every true one, yet safe to add to one. */
#define NO_EXPONENT (INT64_MIN / 4)

enum {
    EXPONENT_BIAS = DBL_MAX_EXP - 1,
    FRACTION_BITS = DBL_MANT_DIG - 1
};

/* The k with 2^(k-1) <= |value| < 2^k. */
static inline gbqd_index exponent_of(double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    gbqd_index biased = (gbqd_index)(bits << 1 >> (FRACTION_BITS + 1));
    if (biased > 0) {
        return biased - EXPONENT_BIAS + 1;
    }
    return value == 0 ? NO_EXPONENT : ilogb(value) + 1;
}

static inline gbqd_index largest_exponent(const double *numbers, gbqd_index count)
{
    double largest = 0;
    for (gbqd_index k = 0; k < count; k++) {
        largest = fabs(numbers[k]) > largest ? fabs(numbers[k]) : largest;
    }
    return exponent_of(largest);
}

/* ldexp() for any exponent, and without a call in the usual case. */
static inline double times_power_of_two(double value, gbqd_index exponent)
{
    if (exponent <= -EXPONENT_BIAS || exponent > EXPONENT_BIAS) {
        const int beyond_any_double = 4 * DBL_MAX_EXP;
        return ldexp(value,
                     (int)index_max(-beyond_any_double, index_min(exponent, beyond_any_double)));
    }
    uint64_t bits = (uint64_t)(exponent + EXPONENT_BIAS) << FRACTION_BITS;
    double power = 0;
    memcpy(&power, &bits, sizeof power);
    return value * power;
}

#endif
