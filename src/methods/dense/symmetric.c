#include "methods/dense/symmetric.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

gbqd_status symmetric_eigenvalues(const dense_request *request, dense_value *values,
                                  gbqd_error *error)
{
    const gbqd_index n = request->rows.count;
    const gbqd_index width = index_min(request->matrix->upper, n - 1) + 1;
    double *packed = allocate(error, (width + 4) * n, sizeof(double));
    if (!packed) {
        return GBQD_ERROR_SYSTEM;
    }
    double *found = packed + width * n;
    for (gbqd_index k = 0; k < n; k++) {
        const double *row =
            band_at(request->matrix, request->rows.first + k, request->rows.first + k);
        for (gbqd_index j = 0; j < width && k + j < n; j++) {
            packed[j + k * width] = row[j];
        }
    }
    const int info = LAPACKE_dsbev_work(LAPACK_COL_MAJOR, 'N', 'L', (int)n, (int)width - 1, packed,
                                        (int)width, found, NULL, 1, found + n);
    /* Each entry goes through about n rotations. */
    const double rounding =
        DBL_EPSILON * fmax(-found[0], found[n - 1]) * fmax(1, sqrt((double)n) / 8);
    for (gbqd_index k = 0; k < n; k++) {
        values[k] = (dense_value){found[k], 0, rounding};
    }
    free(packed);
    dense_succeeded(info, request, values, error);
    return error->status;
}
