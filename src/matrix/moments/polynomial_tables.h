/* Everything of the family alpha = 0 that the moments of one lattice determine. */
#ifndef GBQD_MOMENTS_POLYNOMIAL_TABLES_H
#define GBQD_MOMENTS_POLYNOMIAL_TABLES_H

#include "matrix/lattice/lattice.h"
#include "matrix/moments/moment_text.h"

/* C arrays of blocks. They share one allocation, which free(upper) releases. */
typedef struct {
    lattice_shape shape;
    double *upper; /* [uppers][n]: q or omega */
    double *lower; /* [lowers][n - 1]: e or epsilon */
    double *norms; /* [n] */
    double *left;  /* [n + 1][n + 1]: P by degree, then by power of x */
    double *right; /* Q likewise */
} polynomial_tables;

gbqd_status polynomial_tables_compute(const moment_text *source, lattice_kind kind,
                                      polynomial_tables *tables, gbqd_error *error);

#endif
