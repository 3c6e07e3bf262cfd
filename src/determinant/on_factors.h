/* The evaluator on the factors of a Toda-II lattice with p = 1: the stationary qd transform. */
#ifndef GBQD_DETERMINANT_ON_FACTORS_H
#define GBQD_DETERMINANT_ON_FACTORS_H

#include "base/instructions.h"
#include "determinant/evaluator.h"
#include "matrix/band/prepare.h"
#include "matrix/lattice/lattice.h"

typedef struct {
    const lattice *whole;    /* rank 0's is copied; the others' give only the shape */
    const prepared *product; /* its product over 2^exponent, which bounds the roots */
    int exponent;
} factored_matrix;

/* The roots are those of `product`. NULL on failure. Collective. */
evaluator *evaluator_on_factors(const factored_matrix *source, instruction_set instructions,
                                const team *ranks, gbqd_error *error);

#endif
