/* Eigenvalues and invariant subspaces of a small problem in hundreds of bits, by Arb. */
#ifndef GBQD_TESTS_SUPPORT_TRUE_PAIRS_H
#define GBQD_TESTS_SUPPORT_TRUE_PAIRS_H

#include "support/drawn_matrix.h"

typedef struct true_pairs true_pairs;

/* Of the problem, or of its adjoint. NULL if the most bits that it tries do not settle them. */
true_pairs *true_pairs_find(const drawn_matrix *drawn, bool adjoint);
void true_pairs_free(true_pairs *truth);

/* Of eigenvalue j from z; infinite ones are at no distance from each other. */
double true_distance(const true_pairs *truth, int j, double complex z);

/* The sine of the angle from a unit vector to the invariant subspace of eigenvalue j, and of those
 * that double-double cannot tell from it. */
double true_angle(true_pairs *truth, int j, const double complex *x);

#endif
