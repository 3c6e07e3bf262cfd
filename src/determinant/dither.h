/* Moving numbers by a few roundings, in fixed patterns. */
#ifndef GBQD_DETERMINANT_DITHER_H
#define GBQD_DETERMINANT_DITHER_H

#include "base/random.h"
#include "base/team/node_memory.h"

/* Numbers, and a copy of them under the pattern that was asked for last. */
typedef struct {
    double *plain;
    gbqd_index count;
    node_memory moved;
    int moved_by;
    double *current; /* one of the two */
} dithered;

/* Release `moved` with node_memory_free(). Collective. */
dithered dithered_create(const team *ranks, double *plain, gbqd_index count, gbqd_error *error);

void dither_into(double *moved, const double *plain, span places, int pattern);

/* Pattern 0 is the numbers themselves. For another, each rank writes its node_memory_share(). */
void dithered_choose(dithered *numbers, int pattern);

enum {
    /* Beyond double precision, dither is this many bits coarser than the rounding. That costs
     * little there, and fewer patterns then tell how large the rounding can be. */
    COARSE_DITHER_BITS = 5
};

/* The relative change of number k under a pattern, in units of the spacing of numbers near 1. */
static inline double dither_change(int pattern, gbqd_index k)
{
    const double largest = 2; /* its mean effect is several times that of a rounding */
    return largest * (2 * random_uniform(random_key(0, (uint64_t)pattern), (uint64_t)k) - 1);
}

#endif
