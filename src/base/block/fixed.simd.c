/* Blocks of up to 8 x 8, with the size known to the compiler so that they stay in registers. */
#include "base/block/kernels.h"
#include "base/simd.h"

#include <math.h>

enum {
    MOST_VECTORS = LARGEST_FIXED_SIZE / LANES, /* in a column */
    PIVOT_SLACK = 4 /* the largest multiplier that a diagonal pivot may give */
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

/* Whether no entry below row k is much larger than the one in it. */
KERNEL bool diagonal_will_do(int p, column candidates, int k)
{
    const vec limit = PIVOT_SLACK * vec_abs(vec_all(candidates.parts[k / LANES][k % LANES]));
    unsigned larger = 0;
    UNROLLED
    for (int v = 0; v * LANES < p; v++) {
        larger |= vec_mask(vec_abs(candidates.parts[v]) > limit) << v * LANES;
    }
    return larger >> k == 0;
}

typedef struct {
    column left[LARGEST_FIXED_SIZE];
    column right[LARGEST_FIXED_SIZE];
    bool regular;
} elimination;

/* Clears a row of `left` with column k, which has its entries in `factors`. */
KERNEL void eliminate(int p, elimination *both, int k, const double *factors)
{
    both->regular &= factors[k] != 0;
    const double inverse = 1 / factors[k];
    const column left = both->left[k];
    const column right = both->right[k];
    UNROLLED
    for (int step = 1; step < p; step++) {
        int j = (k + step) % p;
        both->left[j] = column_step(p, both->left[j], -factors[j] * inverse, left);
        both->right[j] = column_step(p, both->right[j], -factors[j] * inverse, right);
    }
    both->left[k] = column_scaled(p, inverse, left);
    both->right[k] = column_scaled(p, inverse, right);
}

/* Goes on from column `first` with a search for each pivot. */
KERNEL bool finish_with_pivoting(int p, elimination both, int first, double *x)
{
    int rows[LARGEST_FIXED_SIZE];
    unsigned used = (1U << first) - 1;
    UNROLLED
    for (int k = 0; k < p; k++) {
        rows[k] = k;
        if (k >= first) {
            double factors[LARGEST_FIXED_SIZE];
            rows[k] = pivot_row(p, &both.left[k], used);
            used |= 1U << rows[k];
            UNROLLED
            for (int j = 0; j < p; j++) {
                factors[j] = column_entry(&both.left[j], rows[k]);
            }
            eliminate(p, &both, k, factors);
        }
    }
    UNROLLED
    for (int k = 0; k < p; k++) {
        column_store(p, x + rows[k] * p, both.right[k]);
    }
    return both.regular;
}

/* Column operations turn q into a permutation and a into a q^-1, permuted. Each row of a sweep
 * waits for the one before, so what counts is latency, and the search for a pivot would double it.
 * It is left out for as long as the diagonal will do. */
KERNEL bool divide(int p, double *x, const double *a, const double *q)
{
    elimination both;
    both.regular = true;
    UNROLLED
    for (int j = 0; j < p; j++) {
        both.left[j] = column_load(p, q + j * p);
        both.right[j] = column_load(p, a + j * p);
    }
    int k = 0;
    UNROLLED
    for (; k < p; k++) {
        double factors[LARGEST_FIXED_SIZE];
        if (k + 1 < p && !diagonal_will_do(p, both.left[k], k)) {
            break;
        }
        UNROLLED
        for (int j = 0; j < p; j++) {
            factors[j] = both.left[j].parts[k / LANES][k % LANES];
        }
        eliminate(p, &both, k, factors);
    }
    if (k < p) {
        return finish_with_pivoting(p, both, k, x);
    }
    UNROLLED
    for (int j = 0; j < p; j++) {
        column_store(p, x + j * p, both.right[j]);
    }
    return both.regular;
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
