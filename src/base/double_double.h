/* A real number as the sum of two doubles, for points that a double cannot tell apart. */
#ifndef GBQD_BASE_DOUBLE_DOUBLE_H
#define GBQD_BASE_DOUBLE_DOUBLE_H

/* `high` is the sum, rounded. */
typedef struct {
    double high;
    double low;
} double_double;

/* Exactly, by Knuth's two-sum. */
static inline double_double dd_sum(double a, double b)
{
    const double sum = a + b;
    const double kept = sum - a;
    return (double_double){sum, (a - (sum - kept)) + (b - kept)};
}

static inline double_double dd_plus(double_double a, double b)
{
    const double_double sum = dd_sum(a.high, b);
    return dd_sum(sum.high, sum.low + a.low);
}

/* a - b, rounded. */
static inline double dd_difference(double_double a, double_double b)
{
    return (a.high - b.high) + (a.low - b.low);
}

#endif
