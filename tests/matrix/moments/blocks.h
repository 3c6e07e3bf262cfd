/* Plain 3 x 3 arithmetic and random data for checking identities. */
#ifndef GBQD_TESTS_POLYNOMIAL_BLOCKS_H
#define GBQD_TESTS_POLYNOMIAL_BLOCKS_H

#include "base/random.h"
#include "support/harness.h"

#include <lapacke.h>

enum {
    P = 3,
    SIZE = P * P
};

typedef struct {
    double at[SIZE]; /* [row][column] */
} block;

static inline block identity(void)
{
    return (block){{1, 0, 0, 0, 1, 0, 0, 0, 1}};
}

/* a + factor b */
static inline block plus(block a, double factor, block b)
{
    for (int k = 0; k < SIZE; k++) {
        a.at[k] += factor * b.at[k];
    }
    return a;
}

static inline block scaled(double factor, block a)
{
    return plus((block){{0}}, factor, a);
}

static inline block times(block a, block b)
{
    block product = {{0}};
    for (int k = 0; k < SIZE; k++) {
        for (int l = 0; l < P; l++) {
            product.at[k] += a.at[k / P * P + l] * b.at[l * P + k % P];
        }
    }
    return product;
}

static inline block transposed(block a)
{
    block result;
    for (int k = 0; k < SIZE; k++) {
        result.at[k] = a.at[k % P * P + k / P];
    }
    return result;
}

static inline block inverse(block a)
{
    block result = identity();
    lapack_int pivots[P];
    CU_ASSERT_EQUAL(LAPACKE_dgesv(LAPACK_ROW_MAJOR, P, P, a.at, P, pivots, result.at, P), 0);
    return result;
}

static inline double magnitude(block a)
{
    double sum = 0;
    for (int k = 0; k < SIZE; k++) {
        sum += a.at[k] * a.at[k];
    }
    return sqrt(sum);
}

static inline double relative_distance(block a, block b)
{
    return magnitude(plus(a, -1, b)) / magnitude(b);
}

/* Neither symmetric nor commuting with another, and far from singular. */
static inline block random_block(uint64_t key)
{
    block result = scaled(2, identity());
    for (int k = 0; k < SIZE; k++) {
        result.at[k] += 2 * random_uniform(key, (uint64_t)k) - 1;
    }
    return result;
}

#endif
