/* Showing in long double that a lattice has an eigenvalue near each given value. */
#ifndef GBQD_TESTS_CERTIFY_H
#define GBQD_TESTS_CERTIFY_H

#include "support/oracle.h"

typedef enum {
    CERTIFIED,
    REFUTED,
    TOO_COSTLY
} verdict;

/* Counts eigenvalues in circles, by the argument principle, until each value has one of its own
 * within its `reach`. */
verdict certify(const lattice *whole, const double complex *values, const double *reach);

/* Tries value i again in quadruple precision. `owned` is positive for the values that are done. */
void certify_in_quad(const lattice *whole, const double complex *values, const double *reach,
                     double *owned, double *effort, int i);

#endif
