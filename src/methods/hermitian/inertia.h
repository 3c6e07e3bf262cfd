/* Checking eigenvalues of a Hermitian matrix by counting those below a point. */
#ifndef GBQD_HERMITIAN_INERTIA_H
#define GBQD_HERMITIAN_INERTIA_H

#include "matrix/band/hermitian.h"

typedef struct {
    gbqd_index order;
    const double *diagonal;
    const double *beside;
} tridiagonal;

/* Widens each of `errors` until the Sturm counts show eigenvalue k within it of `values[k]`, which
 * ascend. It becomes infinite if they never do. */
void inertia_bracket_all(const tridiagonal *matrix, const double *values, double *errors);

/* The eigenvalues of a band below x. */
gbqd_index inertia_of_band(const hermitian_band *matrix, double x, gbqd_error *error);

#endif
