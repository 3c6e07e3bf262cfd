/* From a part of a Hermitian form to a real tridiagonal with the same eigenvalues, by LAPACK. */
#ifndef GBQD_HERMITIAN_TRIDIAGONALISE_H
#define GBQD_HERMITIAN_TRIDIAGONALISE_H

#include "matrix/band/hermitian.h"

/* `rows` gets the entries of that tridiagonal's own form. With a `pattern` other than 0, the part's
 * entries are first moved in their last digit. */
void tridiagonalise(const band *form, int pattern, double *rows, gbqd_error *error);

/* On one thread. */
double tridiagonalise_seconds(const band *part);

#endif
