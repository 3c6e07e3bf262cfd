#include "base/elementary.h"

#include "base/scaled.h"

/* Of the series, for the next term to be below 2^-54 of the sum. */
enum {
    LOGARITHM_TERMS = 11,   /* in the square of an argument up to 0.172 */
    EXPONENTIAL_TERMS = 14, /* up to 0.347 */
    CIRCLE_TERMS = 9        /* in the square of an angle up to 0.786 */
};

/* log m = 2 artanh((m - 1) / (m + 1)). */
double ieee_log2(double x)
{
    if (!(x > 0 && x < INFINITY)) {
        return x == 0 ? -INFINITY : x > 0 ? x : NAN;
    }
    gbqd_index exponent = exponent_of(x);
    exponent -= times_power_of_two(x, -exponent) < M_SQRT1_2;
    const double mantissa = times_power_of_two(x, -exponent);
    const double ratio = (mantissa - 1) / (mantissa + 1);
    double sum = 0;
    for (int k = LOGARITHM_TERMS - 1; k >= 0; k--) {
        sum = sum * (ratio * ratio) + 1.0 / (2 * k + 1);
    }
    return (double)exponent + 2 * M_LOG2E * ratio * sum;
}

double ieee_exp2(double x)
{
    if (!(fabs(x) < 2 * DBL_MAX_EXP)) {
        return x < 0 ? 0 : x * INFINITY;
    }
    const double whole = floor(x + 0.5);
    const double rest = M_LN2 * (x - whole);
    double sum = 1;
    for (int k = EXPONENTIAL_TERMS - 1; k > 0; k--) {
        sum = 1 + sum * (rest * (1.0 / k));
    }
    return times_power_of_two(sum, (gbqd_index)whole);
}

double ieee_hypot(double x, double y)
{
    if (x == 0 || y == 0 || !isfinite(x) || !isfinite(y)) {
        return isinf(x) || isinf(y) ? INFINITY : fabs(x) + fabs(y);
    }
    const gbqd_index exponent = index_max(exponent_of(x), exponent_of(y));
    x = times_power_of_two(x, -exponent);
    y = times_power_of_two(y, -exponent);
    return times_power_of_two(sqrt(x * x + y * y), exponent);
}

double complex ieee_turn(double turns)
{
    const double quarters = floor(4 * turns + 0.5);
    const double angle = M_PI_2 * (4 * turns - quarters);
    double cosine = 1;
    double sine = 1;
    for (int k = CIRCLE_TERMS - 1; k > 0; k--) {
        cosine = 1 - cosine * (angle * angle / (2 * k * (2 * k - 1)));
        sine = 1 - sine * (angle * angle / (2 * k * (2 * k + 1)));
    }
    double complex point = complex_of(cosine, angle * sine);
    for (int left = (int)(quarters - 4 * floor(quarters / 4)); left > 0; left--) {
        point = complex_of(0 - cimag(point), creal(point));
    }
    return point;
}
