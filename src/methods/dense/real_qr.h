/* Eigenvalues of a piece of a band by dense QR. */
#ifndef GBQD_DENSE_REAL_QR_H
#define GBQD_DENSE_REAL_QR_H

#include "matrix/band/prepare.h"

typedef struct {
    const band *matrix;
    span rows;       /* of the principal submatrix */
    bool conditions; /* find the sensitivities */
} dense_request;

/* A pair of a real problem comes as two of these, the upper one first. */
typedef struct {
    double real;
    double imag;
    double sensitivity; /* the error that one rounding of the matrix is likely to cause */
} dense_value;

enum {
    DENSE_NUMBERS = sizeof(dense_value) / sizeof(double)
};

/* Enough for LAPACK's blocked reduction and its QR sweeps. */
static inline int dense_work_size(gbqd_index order)
{
    return (int)(96 * order + 65L * 64);
}

/* Takes LAPACK's `info` for a request's values; true if it is 0. An iteration that has not
 * converged is no error: the values become guesses, with a sensitivity of NaN. */
bool dense_succeeded(int info, const dense_request *request, dense_value *values,
                     gbqd_error *error);

gbqd_status dense_eigenvalues(const dense_request *request, dense_value *values, gbqd_error *error);

/* The same with ScaLAPACK reducing to Hessenberg form. Every rank has the band, and gets the
 * values. Collective. */
gbqd_status dense_eigenvalues_together(const team *ranks, const dense_request *request,
                                       dense_value *values, gbqd_error *error);

/* Whether a matrix is worth all ranks, when there is `other_seconds` of other dense work; and
 * whether ScaLAPACK can count a rank's part of it. */
bool dense_is_shared(gbqd_index order, double other_seconds, int ranks);

#endif
