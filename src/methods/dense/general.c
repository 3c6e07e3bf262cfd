#include "methods/dense/general.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

/* Beyond every finite eigenvalue that QZ can tell from infinity, and with a square in range. */
static const double HUGE_VALUE = 0x1p100;

/* Square matrices by columns, of doubles or of complex numbers. */
typedef struct {
    int order;
    double *a;
    double *b;
    double complex *alpha;
    double complex *beta;
    double complex *work;
    int work_size;
} dense_pair;

static void fill(const dense_request *request, gbqd_index plane, double *to)
{
    const band *matrix = request->matrix;
    const gbqd_index n = request->rows.count;
    const gbqd_index first = request->rows.first;
    const size_t components = matrix->to_imag ? 2 : 1;
    for (gbqd_index i = 0; i < n; i++) {
        for (gbqd_index j = index_max(0, i - matrix->lower);
             j < index_min(n, i + matrix->upper + 1); j++) {
            const double complex value =
                band_number(matrix, band_at(matrix, first + i, first + j) + plane);
            memcpy(to + (i + j * n) * components, &value, components * sizeof(double));
        }
    }
}

static int solve_pencil(const dense_pair *pair, bool is_complex, dense_value *values)
{
    const int n = pair->order;
    double *real = (double *)pair->alpha;
    double *beta = (double *)pair->beta;
    int info = 0;
    if (is_complex) {
        info =
            LAPACKE_zggev_work(LAPACK_COL_MAJOR, 'N', 'N', n, (void *)pair->a, n, (void *)pair->b,
                               n, pair->alpha, pair->beta, NULL, 1, NULL, 1, pair->work + 4L * n,
                               pair->work_size - 4 * n, (double *)pair->work);
    } else {
        info = LAPACKE_dggev_work(LAPACK_COL_MAJOR, 'N', 'N', n, pair->a, n, pair->b, n, real,
                                  real + n, beta, NULL, 1, NULL, 1, (double *)pair->work,
                                  pair->work_size);
    }
    for (int k = 0; k < n; k++) {
        double complex z = is_complex ? pair->alpha[k] / pair->beta[k]
                                      : complex_of(real[k] / beta[k], real[n + k] / beta[k]);
        z = complex_peak(z) < HUGE_VALUE && !isnan(complex_size(z))
                ? z
                : HUGE_VALUE * (1 + (double)k / n);
        values[k] = (dense_value){creal(z), cimag(z), 0};
        /* The members of a pair have different betas, and so may differ in their last digits. */
        if (!is_complex && k > 0 && real[n + k] < 0) {
            values[k - 1].imag = fabs(values[k - 1].imag);
            values[k] = (dense_value){values[k - 1].real, -values[k - 1].imag, 0};
        }
    }
    return info;
}

/* Condition numbers are the same for the Schur form, whose vectors go where B would. */
static int solve_complex(const dense_pair *pair, bool conditions, dense_value *values)
{
    const int n = pair->order;
    double complex *a = (double complex *)pair->a;
    double complex *left = (double complex *)pair->b;
    double complex *right = conditions ? left + (gbqd_index)n * n : NULL;
    const double norm = LAPACKE_zlange_work(LAPACK_COL_MAJOR, 'F', n, n, a, n, NULL) / sqrt(n);
    int found = 0;
    int info = LAPACKE_zgehrd_work(LAPACK_COL_MAJOR, n, 1, n, a, n, pair->beta, pair->work,
                                   pair->work_size);
    for (gbqd_index j = 0; j + 2 < n; j++) {
        memset(a + j * n + j + 2, 0, (size_t)(n - j - 2) * sizeof *a);
    }
    info = info != 0 ? info
                     : LAPACKE_zhseqr_work(LAPACK_COL_MAJOR, conditions ? 'S' : 'E', 'N', n, 1, n,
                                           a, n, pair->alpha, NULL, 1, pair->work, pair->work_size);
    if (conditions && info == 0) {
        info = LAPACKE_ztrevc_work(LAPACK_COL_MAJOR, 'B', 'A', NULL, n, a, n, left, n, right, n, n,
                                   &found, pair->work, (double *)pair->beta);
    }
    for (gbqd_index k = 0; k < n; k++) {
        values[k] = (dense_value){creal(pair->alpha[k]), cimag(pair->alpha[k]), 0};
        if (conditions) { /* the vectors are triangular, and overlap in one entry */
            const double lengths =
                cblas_dznrm2(n, left + k * n, 1) * cblas_dznrm2(n, right + k * n, 1);
            const double condition =
                fmin(lengths / cabs(left[k * (n + 1)] * right[k * (n + 1)]), 1 / DBL_EPSILON);
            values[k].sensitivity = DBL_EPSILON * condition * fmax(norm, cabs(pair->alpha[k]));
        }
    }
    return info;
}

gbqd_status general_eigenvalues(const dense_request *request, dense_value *values,
                                gbqd_error *error)
{
    const band *matrix = request->matrix;
    const gbqd_index n = request->rows.count;
    const gbqd_index square = n * n * (matrix->to_imag ? 2 : 1);
    dense_pair pair = {.order = (int)n,
                       .a = allocate(error, square, sizeof(double)),
                       .b =
                           allocate(error, matrix->to_b ? square : 2 * square * request->conditions,
                                    sizeof(double)),
                       .work_size = dense_work_size(n)};
    pair.alpha = allocate(error, 2 * n + pair.work_size, sizeof *pair.alpha);
    if (pair.a && pair.b && pair.alpha) {
        pair.beta = pair.alpha + n;
        pair.work = pair.beta + n;
        fill(request, 0, pair.a);
        if (matrix->to_b) {
            fill(request, matrix->to_b, pair.b);
        }
        const int info = matrix->to_b ? solve_pencil(&pair, matrix->to_imag != 0, values)
                                      : solve_complex(&pair, request->conditions, values);
        dense_succeeded(info, request, values, error);
    }
    free(pair.a);
    free(pair.b);
    free(pair.alpha);
    return error->status;
}
