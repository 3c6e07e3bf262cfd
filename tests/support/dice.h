/* Seeded random numbers, for drawing problems. */
#ifndef GBQD_TESTS_SUPPORT_DICE_H
#define GBQD_TESTS_SUPPORT_DICE_H

#include "base/random.h"

#include <math.h>

typedef struct {
    uint64_t key;
    uint64_t count;
    void *out; /* what is being drawn */
} dice;

static inline double uniform(dice *die)
{
    return random_uniform(die->key, die->count++);
}

static inline double normal(dice *die)
{
    return random_normal(~die->key, die->count++);
}

static inline int integer(dice *die, int low, int high)
{
    return low + (int)(uniform(die) * (high - low + 1));
}

/* Small sizes are the more frequent, since judging large ones is slow. */
static inline int size_up_to(dice *die, int most)
{
    return (int)pow(most + 1, pow(uniform(die), 0.8));
}

#endif
