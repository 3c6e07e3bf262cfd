/* det(A - z B) in any precision, with none of the solver's code. */
#ifndef GBQD_TESTS_SUPPORT_PRECISE_H
#define GBQD_TESTS_SUPPORT_PRECISE_H

#include "support/oracle.h"

/* A lattice, or else dense matrices by rows. */
typedef struct {
    const lattice *whole;
    int order;
    const double complex *a;
    const double complex *b; /* NULL for the identity */
} judged_problem;

typedef struct precise_pencil precise_pencil;

precise_pencil *precise_create(const judged_problem *given, int bits);
void precise_destroy(precise_pencil *pencil);

/* Of one determinant, in steps of an elimination in long double. */
double precise_cost(const precise_pencil *pencil);

/* A mantissa, with its power of two added to `exponent`. */
wide_complex precise_determinant(precise_pencil *pencil, wide_complex z, long *exponent);

#endif
