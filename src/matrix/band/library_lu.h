/* LAPACK's band LU of A - z B. On a wide part it is several times quicker than the LU in lanes. It
 * does not rescue rows that are never chosen, so it only serves where a failure is noticed, or does
 * no harm. */
#ifndef GBQD_BAND_LIBRARY_LU_H
#define GBQD_BAND_LIBRARY_LU_H

#include "matrix/band/prepare.h"

typedef struct {
    const band *part;
    bool real;    /* both it and z are */
    double *room; /* of library_lu_size() doubles */
} library_lu;

bool library_lu_pays(const band *part);

gbqd_index library_lu_size(const band *part, bool real);

void library_lu_factor(const library_lu *lu, double complex z);

/* In place. The doubles of x lie `step` apart. */
void library_lu_solve(const library_lu *lu, double *x, gbqd_index step);

#endif
