/* Dense eigenvalues of a piece of a complex band. */
#ifndef GBQD_DENSE_GENERAL_H
#define GBQD_DENSE_GENERAL_H

#include "methods/dense/real_qr.h"

gbqd_status complex_eigenvalues(const dense_request *request, dense_value *values,
                                gbqd_error *error);

/* Fills a square array, by columns, with of_a A + of_b B: as doubles, or as complex numbers. */
void dense_fill(const dense_request *request, double of_a, double of_b, double *to);

#endif
