#include "base/block/blas_speed.h"

#include "base/block/kernels.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <time.h>

enum {
    ORDER = 120, /* above the size at which OpenBLAS has kernels of another kind */
    TRIALS = 4,
    MOST_TRIALS = 40 /* to confirm that it is slow: a busy machine can spoil a few in a row */
};

/* Kernels for the vectors of half the width take twice as long, and those without any four to eight
 * times. */
static const double SLOW_RATIO = 3;

/* Other programs on the machine do not show in it. */
static double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double seconds_of(void (*multiply)(const product *job), const product *job)
{
    const double started = thread_seconds();
    multiply(job);
    return thread_seconds() - started;
}

static void multiply_by_blas(const product *job)
{
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, ORDER, ORDER, ORDER, 1, job->a, ORDER,
                job->b, ORDER, 0, job->c, ORDER);
}

bool blas_is_slow(void)
{
    const gbqd_index size = (gbqd_index)ORDER * ORDER;
    double *blocks = allocate(&(gbqd_error){0}, 2 * size, sizeof *blocks);
    if (!blocks) {
        return false;
    }
    const product job = {ORDER, ORDER, ORDER, ORDER, blocks + size, blocks, blocks, false};
    const general_kernels *own =
        SIMD_CHOOSE(general_kernels, instructions_available(INSTRUCTIONS_AUTO));
    double ours = INFINITY;
    double theirs = INFINITY;
    for (int trial = 0; trial < (theirs > SLOW_RATIO * ours ? MOST_TRIALS : TRIALS); trial++) {
        ours = fmin(ours, seconds_of(own->product, &job));
        theirs = fmin(theirs, seconds_of(multiply_by_blas, &job));
    }
    free(blocks);
    return ours > 0 && theirs > SLOW_RATIO * ours;
}
