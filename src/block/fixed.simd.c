/* Blocks of up to 8 x 8, with the size known to the compiler so that they stay in registers. */
#include "base/simd.h"
#include "block/kernels.h"

#include <math.h>

enum {
    MOST_VECTORS = LARGEST_FIXED_SIZE / LANES /* in a column */
};

typedef struct {
    vec parts[MOST_VECTORS];
} column;

KERNEL column column_load(int p, const double *from)
{
    column loaded = {{{0}}};
    UNROLLED
    for (int v = 0; v * LANES < p; v++) {
        loaded.parts[v] = vec_load_some(from + v * LANES, p - v * LANES);
    }
    return loaded;
}

KERNEL void column_store(int p, double *to, column value)
{
    UNROLLED
    for (int v = 0; v * LANES < p; v++) {
        vec_store_some(to + v * LANES, value.parts[v], p - v * LANES);
    }
}

/* y + factor x. */
KERNEL column column_step(int p, column y, double factor, column x)
{
    UNROLLED
    for (int v = 0; v * LANES < p; v++) {
        y.parts[v] += factor * x.parts[v];
    }
    return y;
}

KERNEL column column_scaled(int p, double factor, column x)
{
    UNROLLED
    for (int v = 0; v * LANES < p; v++) {
        x.parts[v] *= factor;
    }
    return x;
}

KERNEL double column_entry(const column *from, int row)
{
    double entry = 0;
    memcpy(&entry, (const char *)from + (size_t)row * sizeof entry, sizeof entry);
    return entry;
}

KERNEL void multiply(int p, double *c, const double *a, const double *b)
{
    column left[LARGEST_FIXED_SIZE];
    UNROLLED
    for (int k = 0; k < p; k++) {
        left[k] = column_load(p, a + k * p);
    }
    UNROLLED
    for (int j = 0; j < p; j++) {
        column sum = column_scaled(p, b[j * p], left[0]);
        UNROLLED
        for (int k = 1; k < p; k++) {
            sum = column_step(p, sum, b[k + j * p], left[k]);
        }
        column_store(p, c + j * p, sum);
    }
}

KERNEL void add(int p, double *c, const double *a, double sign, const double *b)
{
    column sums[LARGEST_FIXED_SIZE];
    UNROLLED
    for (int j = 0; j < p; j++) {
        sums[j] = column_step(p, column_load(p, a + j * p), sign, column_load(p, b + j * p));
    }
    UNROLLED
    for (int j = 0; j < p; j++) {
        column_store(p, c + j * p, sums[j]);
    }
}

/* The row of the largest entry among those not in `used`. The row number rides in the last three
 * bits of the magnitude, so that the search has no branch to mispredict. */
KERNEL int pivot_row(int p, const column *candidates, unsigned used)
{
    uint64_t best = 0;
    UNROLLED
    for (int i = 0; i < p; i++) {
        uint64_t bits = 0;
        memcpy(&bits, (const char *)candidates + (size_t)i * sizeof bits, sizeof bits);
        uint64_t key = (((bits << 1) & ~(uint64_t)15) | 8 | (unsigned)i) & ((used >> i & 1) - 1ULL);
        best = key > best ? key : best;
    }
    return (int)(best & 7);
}

/* Column operations with partial pivoting turn q into a permutation and a into a q^-1, permuted. */
KERNEL bool divide(int p, double *x, const double *a, const double *q)
{
    column left[LARGEST_FIXED_SIZE];
    column right[LARGEST_FIXED_SIZE];
    int rows[LARGEST_FIXED_SIZE];
    unsigned used = 0;
    bool regular = true;
    UNROLLED
    for (int j = 0; j < p; j++) {
        left[j] = column_load(p, q + j * p);
        right[j] = column_load(p, a + j * p);
    }
    UNROLLED
    for (int k = 0; k < p; k++) {
        int row = rows[k] = pivot_row(p, &left[k], used);
        used |= 1U << row;
        double pivot = column_entry(&left[k], row);
        regular &= pivot != 0;
        double inverse = 1 / pivot;
        column left_k = left[k] = column_scaled(p, inverse, left[k]);
        column right_k = right[k] = column_scaled(p, inverse, right[k]);
        UNROLLED
        for (int step = 1; step < p; step++) {
            int j = (k + step) % p;
            double factor = -column_entry(&left[j], row);
            left[j] = column_step(p, left[j], factor, left_k);
            right[j] = column_step(p, right[j], factor, right_k);
        }
    }
    UNROLLED
    for (int k = 0; k < p; k++) {
        column_store(p, x + rows[k] * p, right[k]);
    }
    return regular;
}

#define SPECIALISE(P)                                                                              \
    static void multiply_##P(const block_space *space, double *c, const double *a,                 \
                             const double *b)                                                      \
    {                                                                                              \
        (void)space;                                                                               \
        multiply(P, c, a, b);                                                                      \
    }                                                                                              \
    static void add_##P(const block_space *space, double *c, const double *a, double sign,         \
                        const double *b)                                                           \
    {                                                                                              \
        (void)space;                                                                               \
        add(P, c, a, sign, b);                                                                     \
    }                                                                                              \
    static bool divide_##P(const block_space *space, double *x, const double *a, const double *q)  \
    {                                                                                              \
        (void)space;                                                                               \
        return divide(P, x, a, q);                                                                 \
    }
#define ENTRY(P) [P] = {multiply_##P, add_##P, divide_##P},
#define EACH_SIZE(DO) DO(1) DO(2) DO(3) DO(4) DO(5) DO(6) DO(7) DO(8)

EACH_SIZE(SPECIALISE)

const fixed_kernels SIMD_NAME(fixed_kernels) = {{EACH_SIZE(ENTRY)}};
