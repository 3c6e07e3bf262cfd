/* Pieces of a band that are exactly symmetric need no dense matrix. */
#ifndef GBQD_DENSE_SYMMETRIC_H
#define GBQD_DENSE_SYMMETRIC_H

#include "methods/dense/real_qr.h"

/* By LAPACK's dsbev. */
gbqd_status symmetric_eigenvalues(const dense_request *request, dense_value *values,
                                  gbqd_error *error);

#endif
