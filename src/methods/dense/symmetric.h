/* Pieces of a band that are exactly symmetric need no dense matrix. */
#ifndef GBQD_DENSE_SYMMETRIC_H
#define GBQD_DENSE_SYMMETRIC_H

#include "methods/dense/real_qr.h"

bool is_symmetric(const band *matrix, span rows);

/* By LAPACK's dsbev. */
gbqd_status symmetric_eigenvalues(const dense_request *request, dense_value *values,
                                  gbqd_error *error);

/* The model's time for all eigenvalues of a piece on one rank, symmetric or not. */
double piece_of_band_seconds(const band *matrix, span rows, bool conditions);

#endif
