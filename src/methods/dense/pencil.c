/* QR on the inverse of A - s B times B takes a fifth of the time of QZ, and loses what the
 * condition of that divisor is. So the first s that loses little is taken, with infinity for B
 * itself, and QZ is left for pencils that have none. */
#include "methods/dense/pencil.h"

#include "methods/dense/general.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

/* Beyond every finite eigenvalue that QZ can tell from infinity, and with a square in range. */
static const double HUGE_VALUE = 0x1p100;

static const double SHIFTS[] = {INFINITY, -0.618, 1.839}; /* typical eigenvalues are near 1 */
static const double WORST_CONDITION = 1e6;

enum {
    SHIFT_COUNT = sizeof SHIFTS / sizeof *SHIFTS,
    SMALLEST_DIVIDED = 100, /* order; below it QZ costs little */
    POWER_STEPS = 6
};

/* Square matrices by columns, of doubles or of complex numbers. */
typedef struct {
    const dense_request *request;
    int order;
    bool is_complex;
    void *a;
    void *b;
    void *alpha; /* for a real pencil, the real parts and then the imaginary ones */
    void *beta;
    double complex *work;
    int work_size;
} dense_pair;

static int solve_by_qz(const dense_pair *pair)
{
    const int n = pair->order;
    double *real = pair->alpha;
    dense_fill(pair->request, 1, 0, pair->a);
    dense_fill(pair->request, 0, 1, pair->b);
    return pair->is_complex
               ? LAPACKE_zggev_work(LAPACK_COL_MAJOR, 'N', 'N', n, pair->a, n, pair->b, n,
                                    pair->alpha, pair->beta, NULL, 1, NULL, 1, pair->work + 4L * n,
                                    pair->work_size - 4 * n, (double *)pair->work)
               : LAPACKE_dggev_work(LAPACK_COL_MAJOR, 'N', 'N', n, pair->a, n, pair->b, n, real,
                                    real + n, pair->beta, NULL, 1, NULL, 1, (double *)pair->work,
                                    pair->work_size);
}

/* Of `b`, in place. Returns whether there is one. */
static bool invert(const dense_pair *pair)
{
    const int n = pair->order;
    lapack_int *pivots = pair->alpha;
    return pair->is_complex
               ? LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n, pair->b, n, pivots) == 0 &&
                     LAPACKE_zgetri_work(LAPACK_COL_MAJOR, n, pair->b, n, pivots, pair->work,
                                         pair->work_size) == 0
               : LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, pair->b, n, pivots) == 0 &&
                     LAPACKE_dgetri_work(LAPACK_COL_MAJOR, n, pair->b, n, pivots,
                                         (double *)pair->work, pair->work_size) == 0;
}

static void multiply_sizes(const dense_pair *pair, const double *matrix, const double *x, double *y)
{
    const gbqd_index n = pair->order;
    memset(y, 0, (size_t)n * sizeof *y);
    for (gbqd_index j = 0; j < n; j++) {
        for (gbqd_index i = 0; i < n; i++, matrix += 1 + pair->is_complex) {
            y[i] += (fabs(*matrix) + (pair->is_complex ? fabs(matrix[1]) : 0)) * x[j];
        }
    }
}

/* Bauer's: the spectral radius of |b| |a| for inverses, which no scaling changes. */
static double condition(const dense_pair *pair)
{
    double *x = (double *)pair->work;
    double *y = x + pair->order;
    double growth = 0;
    for (int i = 0; i < pair->order; i++) {
        x[i] = 1;
    }
    for (int step = 0; step < POWER_STEPS; step++) {
        multiply_sizes(pair, pair->a, x, y);
        multiply_sizes(pair, pair->b, y, x);
        growth = cblas_dasum(pair->order, x, 1);
        cblas_dscal(pair->order, 1 / growth, x, 1);
    }
    return growth;
}

/* Leaves the divisor's inverse in `b`. */
static bool is_good_shift(const dense_pair *pair, double shift)
{
    dense_fill(pair->request, isinf(shift) ? 0 : 1, isinf(shift) ? 1 : -shift, pair->a);
    dense_fill(pair->request, isinf(shift) ? 0 : 1, isinf(shift) ? 1 : -shift, pair->b);
    return invert(pair) && condition(pair) <= WORST_CONDITION;
}

/* Replaces `a`, which is a band, by `b` times it. */
static void multiply(const dense_pair *pair)
{
    const band *matrix = pair->request->matrix;
    const gbqd_index n = pair->order;
    const gbqd_index components = 1 + pair->is_complex;
    for (gbqd_index j = 0; j < n; j++) {
        const span rows = span_overlap((span){0, n}, (span){j - matrix->upper, band_width(matrix)});
        double *column = (double *)pair->a + j * n * components;
        const double *factor = (double *)pair->b + rows.first * n * components;
        memcpy(pair->work, column + rows.first * components,
               (size_t)(rows.count * components) * sizeof(double));
        pair->is_complex ? cblas_zgemv(CblasColMajor, CblasNoTrans, (int)n, (int)rows.count,
                                       &(double complex){1}, factor, (int)n, pair->work, 1,
                                       &(double complex){0}, column, 1)
                         : cblas_dgemv(CblasColMajor, CblasNoTrans, (int)n, (int)rows.count, 1,
                                       factor, (int)n, (double *)pair->work, 1, 0, column, 1);
    }
}

static int solve_divided(const dense_pair *pair, double shift)
{
    const int n = pair->order;
    double *real = pair->alpha;
    dense_fill(pair->request, isinf(shift) ? 1 : 0, isinf(shift) ? 0 : 1, pair->a);
    multiply(pair);
    for (int k = 0; k < n * (1 + pair->is_complex); k++) {
        ((double *)pair->beta)[k] = !pair->is_complex || k % 2 == 0;
    }
    return pair->is_complex
               ? LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, pair->a, n, pair->alpha, NULL, 1,
                                    NULL, 1, pair->work + n, pair->work_size - n,
                                    (double *)pair->work)
               : LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, pair->a, n, real, real + n, NULL,
                                    1, NULL, 1, (double *)pair->work, pair->work_size);
}

static void take_quotients(const dense_pair *pair, double shift, dense_value *values)
{
    const int n = pair->order;
    const double *real = pair->alpha;
    const double *beta = pair->beta;
    for (int k = 0; k < n; k++) {
        double complex z = pair->is_complex ? ((double complex *)pair->alpha)[k] /
                                                  ((double complex *)pair->beta)[k]
                                            : complex_of(real[k] / beta[k], real[n + k] / beta[k]);
        z = isinf(shift) ? z : shift + 1 / z;
        z = complex_peak(z) < HUGE_VALUE && !isnan(complex_size(z))
                ? z
                : HUGE_VALUE * (1 + (double)k / n);
        values[k] = (dense_value){creal(z), cimag(z), 0};
        /* The members of a pair have different betas, and so may differ in their last digits. */
        if (!pair->is_complex && k > 0 && real[n + k] < 0) {
            values[k - 1].imag = fabs(values[k - 1].imag);
            values[k] = (dense_value){values[k - 1].real, -values[k - 1].imag, 0};
        }
    }
}

gbqd_status pencil_eigenvalues(const dense_request *request, dense_value *values, gbqd_error *error)
{
    const gbqd_index n = request->rows.count;
    const bool is_complex = request->matrix->to_imag != 0;
    double complex *small = allocate(error, 2 * n + dense_work_size(n), sizeof *small);
    double *squares = allocate(error, 2 * n * n * (1 + is_complex), sizeof *squares);
    if (small && squares) {
        const dense_pair pair = {request,
                                 (int)n,
                                 is_complex,
                                 squares,
                                 squares + n * n * (1 + is_complex),
                                 small,
                                 small + n,
                                 small + 2 * n,
                                 dense_work_size(n)};
        int k = n < SMALLEST_DIVIDED ? SHIFT_COUNT : 0;
        while (k < SHIFT_COUNT && !is_good_shift(&pair, SHIFTS[k])) {
            k++;
        }
        const int info = k < SHIFT_COUNT ? solve_divided(&pair, SHIFTS[k]) : solve_by_qz(&pair);
        take_quotients(&pair, k < SHIFT_COUNT ? SHIFTS[k] : INFINITY, values);
        dense_succeeded(info, request, values, error);
    }
    free(small);
    free(squares);
    return error->status;
}
