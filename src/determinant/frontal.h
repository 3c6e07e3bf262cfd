/* det(A - z B) of a wide band, by blocked LU with partial pivoting through LAPACK.
 * A is asked for a few rows at a time, and only the front is kept. */
#ifndef GBQD_DETERMINANT_FRONTAL_H
#define GBQD_DETERMINANT_FRONTAL_H

#include "base/scaled.h"
#include "matrix/band/prepare.h"

typedef struct {
    gbqd_index order;
    int step;   /* columns eliminated at once */
    int below;  /* further rows that have entries in those columns */
    int beyond; /* further columns in which all these rows have entries */
    void *context;
    /* Writes the entries of some rows, from `column` on, into a zeroed panel whose columns are
     * rows.count apart. Rows are asked for in order, `step` at a time. */
    gbqd_status (*fill)(void *context, span rows, span columns, double *panel, gbqd_error *error);
    bool is_complex; /* the panel of real parts is followed by one of imaginary parts, */
    bool has_b;      /* and those of A by those of B */
    /* If not 0, two or more times `step`, which must equal `below`: f[k] is set to the determinant
     * over its leading minor of this order. */
    gbqd_index lead;
} row_source;

/* Multiplies each f[k] by det(A - z[k] B). The source is read once, whatever the count, and
 * this rank's threads share the points. */
gbqd_status frontal_multiply(const team *ranks, const row_source *source, const double complex *z,
                             int count, scaled *f, gbqd_error *error);

/* The same for the principal submatrix of a band on `rows`. */
gbqd_status frontal_multiply_band(const band *matrix, span rows, const double complex *z, int count,
                                  scaled *f, gbqd_error *error);

/* What that takes for one point. */
double frontal_band_bytes(const band *matrix);

#endif
