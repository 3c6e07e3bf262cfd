/* Points in batches, one to a SIMD lane. */
#ifndef GBQD_BASE_BATCH_H
#define GBQD_BASE_BATCH_H

#include "base/scaled.h"

enum {
    BATCH = 8 /* the lanes of the widest vector; narrower ones take a batch in turns */
};

typedef struct {
    double real[BATCH];
    double imag[BATCH];
} point_batch;

typedef struct {
    point_batch mantissa;
    gbqd_index exponent[BATCH];
} scaled_batch;

static inline double complex point_lane(const point_batch *points, int lane)
{
    return complex_of(points->real[lane], points->imag[lane]);
}

static inline scaled scaled_lane(const scaled_batch *batch, int lane)
{
    return (scaled){point_lane(&batch->mantissa, lane), batch->exponent[lane]};
}

/* Of up to BATCH points. Lanes past the count repeat the first. */
static inline point_batch point_batch_of(const double complex *z, gbqd_index count)
{
    point_batch points;
    for (int lane = 0; lane < BATCH; lane++) {
        points.real[lane] = creal(z[lane < count ? lane : 0]);
        points.imag[lane] = cimag(z[lane < count ? lane : 0]);
    }
    return points;
}

static inline scaled_batch scaled_batch_of_ones(void)
{
    return (scaled_batch){.mantissa = {.real = {1, 1, 1, 1, 1, 1, 1, 1}}};
}

#endif
