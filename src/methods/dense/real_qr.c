#include "methods/dense/real_qr.h"

#include "base/block/grid.h"
#include "base/exponent.h"
#include "base/timings.h"

#include <complex.h>
#include <lapacke.h>
#include <stdlib.h>

enum {
    SMALLEST_SHARED_ORDER = 1000, /* below it ScaLAPACK's messages cost what it saves */
    HESSENBERG_RUN = 32
};

typedef struct {
    int order;
    double *matrix;
    double *left; /* eigenvectors, as LAPACK packs them */
    double *right;
    double *real;
    double *imag;
    double *work;
    int work_size;
    int exponent; /* the matrix has been divided by 2^exponent */
    double norm;  /* the root mean square of its singular values */
} dense_work;

bool dense_is_shared(gbqd_index order, double other_seconds, int ranks)
{
    const gbqd_index largest_tile =
        order * order / ranks + 2 * HESSENBERG_RUN * (order + HESSENBERG_RUN);
    return ranks > 1 && order >= SMALLEST_SHARED_ORDER && largest_tile <= INT32_MAX &&
           seconds_dense(order, false) * (ranks - 1) > other_seconds;
}

bool dense_succeeded(int info, const dense_request *request, dense_value *values, gbqd_error *error)
{
    const band *matrix = request->matrix;
    const span rows = request->rows;
    if (info < 0) {
        error_record(error, GBQD_ERROR_SYSTEM,
                     "LAPACK refuses its argument %d; it must be a build with 32-bit integers",
                     -info);
    }
    for (gbqd_index k = 0; info != 0 && k < rows.count; k++) {
        const double complex diagonal = band_a(matrix, rows.first + k, rows.first + k);
        values[k] = (dense_value){creal(diagonal), cimag(diagonal), NAN};
    }
    return info == 0;
}

static void measure_matrix(const dense_request *request, dense_work *dense)
{
    const band *matrix = request->matrix;
    const double *entries = matrix->entries + request->rows.first * band_width(matrix);
    const gbqd_index count = request->rows.count * band_width(matrix);
    const gbqd_index largest = largest_exponent(entries, count);
    dense->exponent = largest != NO_EXPONENT ? (int)largest : 0;
    double sum = 0;
    for (gbqd_index k = 0; k < count; k++) {
        double value = times_power_of_two(entries[k], -dense->exponent);
        sum += value * value;
    }
    dense->order = (int)request->rows.count;
    dense->norm = sqrt(sum / dense->order);
}

static void fill_tile(const dense_request *request, int exponent, const tile *tiling, double *to)
{
    const band *matrix = request->matrix;
    const gbqd_index first = request->rows.first;
    for (int local = 0; local < tiling->columns.count; local++, to += tiling->rows.count) {
        int j = tile_global(&tiling->columns, local);
        int end = (int)index_min(request->rows.count, j + matrix->lower + 1);
        for (int i = (int)index_max(0, j - matrix->upper); i < end; i++) {
            int row = tile_is_whole(tiling) ? i : tile_local(&tiling->rows, i);
            if (row >= 0) {
                to[row] = times_power_of_two(*band_at(matrix, first + i, first + j), -exponent);
            }
        }
    }
}

static gbqd_status create_work(dense_work *dense, bool vectors, gbqd_error *error)
{
    const gbqd_index n = dense->order;
    dense->work_size = dense_work_size(n);
    dense->real = allocate(error, 2 * n + dense->work_size, sizeof(double));
    dense->left = allocate(error, vectors ? 2 * n * n : 0, sizeof(double));
    if (!dense->real || !dense->left) {
        return GBQD_ERROR_SYSTEM;
    }
    dense->imag = dense->real + n;
    dense->work = dense->imag + n;
    dense->right = vectors ? dense->left + n * n : NULL;
    return GBQD_OK;
}

/* Sets the sensitivity of the eigenvalue, or pair, in column k. */
static void weigh(const dense_work *dense, int k, dense_value *value)
{
    const gbqd_index n = dense->order;
    const double *x = dense->right + k * n;
    const double *y = dense->left + k * n;
    const bool pair = dense->imag[k] != 0;
    double complex inner = 0;
    double x_squared = 0;
    double y_squared = 0;
    for (gbqd_index i = 0; i < n; i++) {
        double x_imag = pair ? x[i + n] : 0;
        double y_imag = pair ? y[i + n] : 0;
        inner += y[i] * x[i] + y_imag * x_imag + (y[i] * x_imag - y_imag * x[i]) * I;
        x_squared += x[i] * x[i] + x_imag * x_imag;
        y_squared += y[i] * y[i] + y_imag * y_imag;
    }
    double condition = fmin(sqrt(x_squared * y_squared) / cabs(inner), 1 / DBL_EPSILON);
    double size = fmax(dense->norm, hypot(dense->real[k], dense->imag[k]));
    value->sensitivity = ldexp(DBL_EPSILON * condition * size, dense->exponent);
}

static void collect(const dense_work *dense, dense_value *values)
{
    for (int k = 0; k < dense->order; k++) {
        if (dense->imag[k] < 0) {
            values[k] = values[k - 1];
            values[k].imag = -values[k].imag;
            continue;
        }
        values[k] = (dense_value){ldexp(dense->real[k], dense->exponent),
                                  ldexp(dense->imag[k], dense->exponent), 0};
        if (dense->right) {
            weigh(dense, k, &values[k]);
        }
    }
}

/* Condition numbers are the same for the Schur form, so its vectors are not transformed back. */
static int solve_hessenberg(dense_work *dense)
{
    const int n = dense->order;
    int found = 0;
    for (gbqd_index j = 0; j + 2 < n; j++) {
        memset(dense->matrix + j * n + j + 2, 0, (size_t)(n - j - 2) * sizeof(double));
    }
    const int info =
        LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, dense->right ? 'S' : 'E', 'N', n, 1, n, dense->matrix,
                            n, dense->real, dense->imag, NULL, 1, dense->work, dense->work_size);
    if (info != 0 || !dense->right) {
        return info;
    }
    return LAPACKE_dtrevc_work(LAPACK_COL_MAJOR, 'B', 'A', NULL, n, dense->matrix, n, dense->left,
                               n, dense->right, n, n, &found, dense->work);
}

static void free_work(dense_work *dense)
{
    free(dense->matrix);
    free(dense->real);
    free(dense->left);
}

gbqd_status dense_eigenvalues(const dense_request *request, dense_value *values, gbqd_error *error)
{
    dense_work dense = {0};
    measure_matrix(request, &dense);
    const int n = dense.order;
    const tile whole = tile_whole(n);
    dense.matrix = allocate(error, (gbqd_index)n * n, sizeof(double));
    if (dense.matrix && create_work(&dense, request->conditions, error) == GBQD_OK) {
        fill_tile(request, dense.exponent, &whole, dense.matrix);
        int info = LAPACKE_dgehrd_work(LAPACK_COL_MAJOR, n, 1, n, dense.matrix, n, dense.work,
                                       dense.work + n, dense.work_size - n);
        info = info != 0 ? info : solve_hessenberg(&dense);
        if (dense_succeeded(info, request, values, error)) {
            collect(&dense, values);
        }
    }
    free_work(&dense);
    return error->status;
}

/* Gives rank 0 the whole matrix, a run of columns at a time. */
static gbqd_status gather(const team *ranks, const tile *tiling, const double *local,
                          dense_work *dense, gbqd_error *error)
{
    const gbqd_index n = dense->order;
    double *panel = allocate(error, n * HESSENBERG_RUN, sizeof(double));
    if (ranks->rank == 0) {
        dense->matrix = allocate(error, n * n, sizeof(double));
    }
    for (int first = 0; team_agree(ranks, error) == GBQD_OK && first < n; first += HESSENBERG_RUN) {
        gbqd_index count = index_min(HESSENBERG_RUN, n - first);
        memset(panel, 0, (size_t)(count * n) * sizeof(double));
        for (int j = 0; j < count; j++) {
            gbqd_index column = tile_local(&tiling->columns, first + j);
            for (int i = 0; column >= 0 && i < tiling->rows.count; i++) {
                panel[tile_global(&tiling->rows, i) + j * n] =
                    local[i + column * tiling->rows.count];
            }
        }
        team_merge(ranks, panel, count * n);
        if (dense->matrix) {
            memcpy(dense->matrix + first * n, panel, (size_t)(count * n) * sizeof(double));
        }
    }
    free(panel);
    return error->status;
}

/* ScaLAPACK 2.2.1's own QR iteration, pdhseqr, returns wrong eigenvalues or hangs, and is slower
 * than LAPACK's on one rank. */
gbqd_status dense_eigenvalues_together(const team *ranks, const dense_request *request,
                                       dense_value *values, gbqd_error *error)
{
    dense_work dense = {0};
    measure_matrix(request, &dense);
    process_grid grid = algebra_of(ranks)->open(ranks, dense.order, HESSENBERG_RUN);
    double *local = allocate(error, tile_size(&grid.tiling), sizeof(double));
    if (team_agree(ranks, error) == GBQD_OK) {
        fill_tile(request, dense.exponent, &grid.tiling, local);
        algebra_of(ranks)->reduce_to_hessenberg(ranks, &grid, dense.order, local, error);
        gather(ranks, &grid.tiling, local, &dense, error);
    }
    free(local);
    algebra_of(ranks)->close(&grid);
    if (error->status == GBQD_OK && dense.matrix &&
        create_work(&dense, request->conditions, error) == GBQD_OK &&
        dense_succeeded(solve_hessenberg(&dense), request, values, error)) {
        collect(&dense, values);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        team_broadcast(ranks, values, (size_t)dense.order * sizeof *values, 0);
    }
    free_work(&dense);
    return error->status;
}
