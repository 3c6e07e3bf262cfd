/* Block arithmetic by LAPACK alone, as the oracle for our kernels and sweeps. */
#ifndef GBQD_TESTS_PLAIN_BLOCKS_H
#define GBQD_TESTS_PLAIN_BLOCKS_H

#include "matrix/lattice/lattice.h"

/* c = a b, and x = a q^-1. The result may be one of the operands. */
void plain_multiply(int p, double *c, const double *a, const double *b);
void plain_divide(int p, double *x, const double *a, const double *q);

/* One sweep of a whole lattice, by the lattice equations as the paper states them. */
void plain_sweep(lattice *whole);

/* The largest difference between two arrays, over the largest entry of the second. */
double relative_difference(const double *found, const double *expected, gbqd_index count);

#endif
