/* Usage: sweep_rate P
 * Prints the seconds of one row step of our sweep, of a sweep made of per-block LAPACK calls, and
 * of one dgemm of that size, on one core. */
#include "base/timings.h"
#include "matrix/generate.h"
#include "methods/qd/sweep/wavefront.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SWEEPS = 16, /* too few for the lattice to split */
    THETA = 2
};

static const double LEAST_SECONDS = 0.3;

static double our_step(const lattice *start)
{
    const team alone = team_alone();
    const wavefront_options options = {.negligible = 1e-15};
    gbqd_error error = {0};
    double seconds = 0;
    double steps = 0;
    while (seconds < LEAST_SECONDS) {
        wavefront front;
        if (wavefront_create(&front, &alone, start, 0, &options, &error) != GBQD_OK) {
            exit(1);
        }
        seconds -= clock_seconds();
        wavefront_run(&front, SWEEPS, &(pace){0});
        seconds += clock_seconds();
        steps += front.passes;
        wavefront_free(&front);
    }
    return seconds / steps;
}

/* On the transposed blocks, so that the division is dgetrs's own solve. */
static void lapack_pass(const lattice *factors, int i, double *work, int *pivots)
{
    const int p = factors->shape.p;
    const int size = p * p;
    double *d = work;
    double *lu = work + size;
    double *x = work + 2 * size;
    memcpy(d, lattice_q(factors, 0, 0), (size_t)size * sizeof *d);
    for (gbqd_index m = 0; m + 1 < factors->shape.n; m++) {
        double *q = lattice_q(factors, 0, m);
        double *e = lattice_e(factors, i, m);
        const double *next = lattice_q(factors, 0, m + 1);
        for (int k = 0; k < size; k++) {
            lu[k] = q[k] = d[k] + e[k];
            x[k] = e[k];
        }
        LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, p, p, lu, p, pivots);
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', p, p, lu, p, pivots, x, p);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, p, p, p, 1, x, p, next, p, 0, e, p);
        for (int k = 0; k < size; k++) {
            d[k] = next[k] - e[k];
        }
    }
    memcpy(lattice_q(factors, 0, factors->shape.n - 1), d, (size_t)size * sizeof *d);
}

static double lapack_step(const lattice *start, lattice *copy, double *work, int *pivots)
{
    double seconds = 0;
    double steps = 0;
    while (seconds < LEAST_SECONDS) {
        memcpy(copy->data, start->data, (size_t)lattice_size(start) * sizeof(double));
        seconds -= clock_seconds();
        for (int pass = 0; pass < SWEEPS * THETA; pass++) {
            lapack_pass(copy, pass % THETA, work, pivots);
            steps += (double)start->shape.n - 1;
        }
        seconds += clock_seconds();
    }
    return seconds / steps;
}

static double dgemm_seconds(const lattice *start, double *work)
{
    const int p = start->shape.p;
    const double started = clock_seconds();
    int count = 0;
    for (; count % 16 != 0 || clock_seconds() - started < LEAST_SECONDS; count++) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, p, p, p, 1, lattice_q(start, 0, 0),
                    p, lattice_e(start, 0, 0), p, 0, work, p);
    }
    return (clock_seconds() - started) / count;
}

int main(int argc, char **argv)
{
    const int p = argc == 2 ? (int)strtol(argv[1], NULL, 10) : 0;
    const team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    lattice copy = {0};
    generator_request request = {"nonnormal", THETA, p > 16 ? 8 : 256, p, 1};
    problem_generate(&alone, &request, &input, &error);
    lattice_create_share(&copy, &input.factors.shape, &alone, &error);
    double *work = allocate(&error, 3L * p * p, sizeof *work);
    int *pivots = allocate(&error, p, sizeof *pivots);
    if (error.status == GBQD_OK) {
        printf("%g %g %g\n", our_step(&input.factors),
               lapack_step(&input.factors, &copy, work, pivots),
               dgemm_seconds(&input.factors, work));
    } else {
        fprintf(stderr, "sweep_rate: %s\n", error.message);
    }
    free(work);
    free(pivots);
    lattice_free(&copy);
    problem_free(&input);
    return error.status != GBQD_OK;
}
