#include "methods/dense/general.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>

void dense_fill(const dense_request *request, double of_a, double of_b, double *to)
{
    const band *matrix = request->matrix;
    const gbqd_index n = request->rows.count;
    const gbqd_index first = request->rows.first;
    const size_t components = matrix->to_imag ? 2 : 1;
    memset(to, 0, (size_t)(n * n) * components * sizeof(double));
    for (gbqd_index i = 0; i < n; i++) {
        for (gbqd_index j = index_max(0, i - matrix->lower);
             j < index_min(n, i + matrix->upper + 1); j++) {
            const double complex value = of_a * band_a(matrix, first + i, first + j) +
                                         of_b * band_b(matrix, first + i, first + j);
            memcpy(to + (i + j * n) * components, &value, components * sizeof(double));
        }
    }
}

/* Condition numbers are the same for the Schur form, whose vectors follow `a`. `found` has room for
 * the values, the reflections and LAPACK's work. */
static int solve_complex(int n, double complex *a, double complex *found, bool conditions,
                         dense_value *values)
{
    double complex *left = a + (gbqd_index)n * n;
    double complex *right = conditions ? left + (gbqd_index)n * n : NULL;
    double complex *reflections = found + n;
    double complex *work = reflections + n;
    const double norm = LAPACKE_zlange_work(LAPACK_COL_MAJOR, 'F', n, n, a, n, NULL) / sqrt(n);
    int count = 0;
    int info =
        LAPACKE_zgehrd_work(LAPACK_COL_MAJOR, n, 1, n, a, n, reflections, work, dense_work_size(n));
    for (gbqd_index j = 0; j + 2 < n; j++) {
        memset(a + j * n + j + 2, 0, (size_t)(n - j - 2) * sizeof *a);
    }
    info = info != 0 ? info
                     : LAPACKE_zhseqr_work(LAPACK_COL_MAJOR, conditions ? 'S' : 'E', 'N', n, 1, n,
                                           a, n, found, NULL, 1, work, dense_work_size(n));
    if (conditions && info == 0) {
        info = LAPACKE_ztrevc_work(LAPACK_COL_MAJOR, 'B', 'A', NULL, n, a, n, left, n, right, n, n,
                                   &count, work, (double *)reflections);
    }
    for (gbqd_index k = 0; k < n; k++) {
        values[k] = (dense_value){creal(found[k]), cimag(found[k]), 0};
        if (conditions) { /* the vectors are triangular, and overlap in one entry */
            const double lengths =
                cblas_dznrm2(n, left + k * n, 1) * cblas_dznrm2(n, right + k * n, 1);
            const double condition =
                fmin(lengths / cabs(left[k * (n + 1)] * right[k * (n + 1)]), 1 / DBL_EPSILON);
            values[k].sensitivity = DBL_EPSILON * condition * fmax(norm, cabs(found[k]));
        }
    }
    return info;
}

gbqd_status complex_eigenvalues(const dense_request *request, dense_value *values,
                                gbqd_error *error)
{
    const gbqd_index n = request->rows.count;
    double complex *squares =
        allocate(error, (request->conditions ? 3 : 1) * n * n, sizeof *squares);
    double complex *found = allocate(error, 2 * n + dense_work_size(n), sizeof *found);
    if (squares && found) {
        dense_fill(request, 1, 0, (double *)squares);
        dense_succeeded(solve_complex((int)n, squares, found, request->conditions, values), request,
                        values, error);
    }
    free(squares);
    free(found);
    return error->status;
}
