/* The matrix whose eigenvalues are wanted, as the user gave it. */
#ifndef GBQD_MATRIX_PROBLEM_H
#define GBQD_MATRIX_PROBLEM_H

#include "matrix/band/sparse.h"
#include "matrix/lattice/lattice.h"

/* One form or both. Both come from moments, each rounded once from high precision; the checks
 * then use the entries. */
typedef struct {
    lattice factors; /* as from lattice_create_share() */
    sparse matrix;   /* whole, on every node */
} problem;

static inline bool problem_has_lattice(const problem *input)
{
    return input->factors.shape.n > 0;
}

static inline bool problem_has_matrix(const problem *input)
{
    return input->matrix.order > 0;
}

static inline bool problem_is_real(const problem *input)
{
    return !input->factors.imag && !input->matrix.imag;
}

static inline bool problem_is_pencil(const problem *input)
{
    return input->matrix.b != NULL;
}

static inline gbqd_index problem_order(const problem *input)
{
    return problem_has_matrix(input) ? input->matrix.order
                                     : input->factors.shape.n * input->factors.shape.p;
}

/* Of an eigenvector. */
static inline gbqd_index problem_length(const problem *input)
{
    return problem_order(input) / index_max(1, input->matrix.degree);
}

/* Whether another machine's generator may have made `other`. Collective. */
bool problems_agree_to_rounding(const team *ranks, const problem *generated, const problem *other);

static inline void problem_free(problem *input)
{
    lattice_free(&input->factors);
    sparse_free(&input->matrix);
}

#endif
