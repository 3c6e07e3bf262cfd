/* The solvers that gbqd is measured against, on the same problems.
 *
 *   peer SOLVER FILE
 *   peer SOLVER GENERATOR N P THETA
 *   peer dggev3|zggev3|dsygv A_FILE B_FILE
 *
 * SOLVER is dgeev, zgeev, scalapack (under mpirun), dsbev, dsterf or dlasq2. Prints the
 * eigenvalues, and the seconds of the solver alone on standard error. */
#include "base/exponent.h"
#include "base/mpi/transport.h"
#include "base/timings.h"
#include "interfaces/api/problem_file.h"
#include "matrix/generate.h"
#include "matrix/lattice/assemble.h"
#include "methods/dense/real_qr.h"

#include <lapacke.h>
#include <stdio.h>
#include <stdlib.h>

void dlasq2_(const int *n, double *z, int *info);

static void must(gbqd_status status, const gbqd_error *error)
{
    if (status != GBQD_OK) {
        fprintf(stderr, "peer: %s\n", error->message);
        exit(1);
    }
}

static double *numbers(gbqd_index count)
{
    gbqd_error error = {0};
    double *memory = allocate(&error, count, sizeof *memory);
    must(memory ? GBQD_OK : GBQD_ERROR_SYSTEM, &error);
    return memory;
}

/* The product as a user would form it, with no scaling. */
static sparse entries_of(const problem *input)
{
    if (problem_has_matrix(input)) {
        return input->matrix;
    }
    gbqd_error error = {0};
    assembled product = {0};
    const team alone = team_alone();
    must(lattice_assemble(&alone, &input->factors, false, &product, &error), &error);
    const sparse *matrix = &product.matrix;
    const int p = input->factors.shape.p;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            matrix->value[k] = times_power_of_two(matrix->value[k],
                                                  product.exponent + product.row_exponent[i / p] -
                                                      product.row_exponent[matrix->column[k] / p]);
        }
    }
    return product.matrix;
}

/* By columns, with `parts` doubles an entry. */
static double *densify(const problem *input, int parts)
{
    const sparse matrix = entries_of(input);
    double *dense = numbers(parts * matrix.order * matrix.order);
    for (gbqd_index i = 0; i < matrix.order; i++) {
        for (gbqd_index k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
            const double complex entry = sparse_a(&matrix, k);
            memcpy(dense + parts * (i + matrix.column[k] * matrix.order), &entry,
                   parts * sizeof(double));
        }
    }
    return dense;
}

static int by_dgeev(const problem *input, double *real, double *imag)
{
    const int n = (int)problem_order(input);
    double *dense = densify(input, 1);
    int info = LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, dense, n, real, imag, NULL, 1, NULL, 1);
    free(dense);
    return info;
}

static int by_zgeev(const problem *input, double *real, double *imag)
{
    const int n = (int)problem_order(input);
    double complex *dense = (double complex *)densify(input, 2);
    double complex *values = (double complex *)numbers(2L * n);
    int info = LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', n, dense, n, values, NULL, 1, NULL, 1);
    for (int k = 0; k < n; k++) {
        real[k] = creal(values[k]);
        imag[k] = cimag(values[k]);
    }
    free(dense);
    free(values);
    return info;
}

/* The second problem is B. */
static int by_dggev3(const problem *input, double *real, double *imag)
{
    const int n = (int)problem_order(input);
    double *a = densify(input, 1);
    double *b = densify(input + 1, 1);
    double *beta = numbers(n);
    int info = LAPACKE_dggev3(LAPACK_COL_MAJOR, 'N', 'N', n, a, n, b, n, real, imag, beta, NULL, 1,
                              NULL, 1);
    for (int k = 0; k < n; k++) {
        real[k] /= beta[k];
        imag[k] /= beta[k];
    }
    free(a);
    free(b);
    free(beta);
    return info;
}

static int by_zggev3(const problem *input, double *real, double *imag)
{
    const int n = (int)problem_order(input);
    void *a = densify(input, 2);
    void *b = densify(input + 1, 2);
    double complex *alpha = (double complex *)numbers(4L * n);
    int info = LAPACKE_zggev3(LAPACK_COL_MAJOR, 'N', 'N', n, a, n, b, n, alpha, alpha + n, NULL, 1,
                              NULL, 1);
    for (int k = 0; k < n; k++) {
        real[k] = creal(alpha[k] / alpha[n + k]);
        imag[k] = cimag(alpha[k] / alpha[n + k]);
    }
    free(a);
    free(b);
    free(alpha);
    return info;
}

static int by_dsygv(const problem *input, double *real, double *imag)
{
    const int n = (int)problem_order(input);
    double *a = densify(input, 1);
    double *b = densify(input + 1, 1);
    memset(imag, 0, (size_t)n * sizeof *imag);
    int info = LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'N', 'L', n, a, n, b, n, real);
    free(a);
    free(b);
    return info;
}

/* Of the lower triangle. */
static int by_dsterf(const problem *input, double *real, double *imag)
{
    const sparse *matrix = &input->matrix;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1] && matrix->column[k] <= i;
             k++) {
            (matrix->column[k] == i ? real : imag)[matrix->column[k]] = matrix->value[k];
        }
    }
    int info = LAPACKE_dsterf((int)matrix->order, real, imag);
    memset(imag, 0, (size_t)matrix->order * sizeof *imag);
    return info;
}

/* pdgehrd, a gather and dhseqr: faster than ScaLAPACK's own pdhseqr, which is also unsafe. */
static int by_scalapack(const problem *input, double *real, double *imag)
{
    const team world = team_of(MPI_COMM_WORLD, NULL);
    const sparse matrix = entries_of(input);
    band whole = {.order = matrix.order};
    for (gbqd_index i = 0; i < matrix.order; i++) {
        for (gbqd_index k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
            whole.lower = (int)index_max(whole.lower, i - matrix.column[k]);
            whole.upper = (int)index_max(whole.upper, matrix.column[k] - i);
        }
    }
    whole.entries = numbers(whole.order * band_width(&whole));
    for (gbqd_index i = 0; i < matrix.order; i++) {
        for (gbqd_index k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
            *band_at(&whole, i, matrix.column[k]) = matrix.value[k];
        }
    }
    gbqd_error error = {0};
    dense_value *values = (dense_value *)numbers(matrix.order * DENSE_NUMBERS);
    dense_request request = {.matrix = &whole, .rows = {0, whole.order}};
    must(dense_eigenvalues_together(&world, &request, values, &error), &error);
    for (gbqd_index k = 0; k < matrix.order; k++) {
        real[k] = values[k].real;
        imag[k] = values[k].imag;
    }
    free(values);
    free(whole.entries);
    return 0;
}

/* Of the lower triangle. */
static int by_dsbev(const problem *input, double *real, double *imag)
{
    memset(imag, 0, (size_t)problem_order(input) * sizeof *imag);
    const sparse matrix = entries_of(input);
    int width = 0;
    for (gbqd_index i = 0; i < matrix.order; i++) {
        width = (int)index_max(width, i - matrix.column[matrix.start[i]]);
    }
    double *packed = numbers(matrix.order * (width + 1));
    for (gbqd_index i = 0; i < matrix.order; i++) {
        for (gbqd_index k = matrix.start[i]; k < matrix.start[i + 1] && matrix.column[k] <= i;
             k++) {
            packed[i + (gbqd_index)matrix.column[k] * width] = matrix.value[k];
        }
    }
    int info = LAPACKE_dsbev(LAPACK_COL_MAJOR, 'N', 'L', (int)matrix.order, width, packed,
                             width + 1, real, NULL, 1);
    free(packed);
    return info;
}

/* Of a positive lattice with p = theta = 1, whose storage is dlasq2's own. */
static int by_dlasq2(const problem *input, double *real, double *imag)
{
    memset(imag, 0, (size_t)problem_order(input) * sizeof *imag);
    const int n = (int)input->factors.shape.n;
    double *z = numbers(4 * (gbqd_index)n);
    int info = 0;
    memcpy(z, input->factors.data, 2 * (size_t)n * sizeof *z);
    dlasq2_(&n, z, &info);
    memcpy(real, z, (size_t)n * sizeof *z);
    free(z);
    return info;
}

typedef int peer_solver(const problem *input, double *real, double *imag);

static peer_solver *solver_named(const char *name)
{
    static const struct {
        const char *name;
        peer_solver *solve;
    } solvers[] = {{"dgeev", by_dgeev},         {"zgeev", by_zgeev},   {"dggev3", by_dggev3},
                   {"scalapack", by_scalapack}, {"dsbev", by_dsbev},   {"dsterf", by_dsterf},
                   {"dlasq2", by_dlasq2},       {"zggev3", by_zggev3}, {"dsygv", by_dsygv}};
    for (size_t k = 0; k < sizeof solvers / sizeof *solvers; k++) {
        if (strcmp(name, solvers[k].name) == 0) {
            return solvers[k].solve;
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    peer_solver *solve = argc > 2 ? solver_named(argv[1]) : NULL;
    const bool takes_b = solve == by_dggev3 || solve == by_zggev3 || solve == by_dsygv;
    if (!solve || (takes_b ? argc != 4 : argc != 3 && argc != 6)) {
        fputs("usage: peer SOLVER FILE [B_FILE] | peer SOLVER GENERATOR N P THETA\n", stderr);
        return 2;
    }
    const bool parallel = solve == by_scalapack;
    const team alone = team_alone();
    gbqd_error error = {0};
    problem inputs[2] = {0};
    if (parallel) {
        MPI_Init(&argc, &argv);
    }
    for (int k = 2; argc < 6 && k < argc; k++) {
        must(problem_read(&alone, &(file_request){.path = argv[k]}, &inputs[k - 2],
                          &(moment_text){0}, &error),
             &error);
    }
    if (argc == 6) {
        generator_request request = {argv[2], strtol(argv[5], NULL, 10), strtol(argv[3], NULL, 10),
                                     strtol(argv[4], NULL, 10), 1};
        must(problem_generate(&alone, &request, inputs, &error), &error);
    }
    const gbqd_index order = problem_order(inputs);
    double *real = numbers(2 * order);
    double *imag = real + order;
    const double started = clock_seconds();
    const int info = solve(inputs, real, imag);
    fprintf(stderr, "peer: seconds: total %.4f\n", clock_seconds() - started);
    for (gbqd_index k = 0; k < order && (!parallel || team_of(MPI_COMM_WORLD, NULL).rank == 0);
         k++) {
        printf("%.17g %.17g\n", real[k], imag[k]);
    }
    free(real);
    if (parallel) {
        MPI_Finalize();
    }
    return info != 0;
}
