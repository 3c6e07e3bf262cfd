/* A problem, with the forms of it that the methods work on. */
#ifndef GBQD_METHODS_EIGENPROBLEM_H
#define GBQD_METHODS_EIGENPROBLEM_H

#include "determinant/pencil/monic.h"
#include "matrix/band/hermitian.h"
#include "matrix/problem.h"
#include "methods/options.h"

typedef struct {
    const problem *input;
    gbqd_index order;
    bool positive; /* a scalar lattice that fixes each eigenvalue to its own last digit */
    /* From the next preparation on: those of a lattice's product; and the irreducible ones, even
     * where the order of the rows was to be kept. */
    bool wants_low_parts;
    bool wants_parts;

    /* Made on first use, by eigenproblem_prepare(): every node then has the whole matrix. */
    prepared matrix;
    int exponent;         /* the eigenvalues are those of `matrix` times 2^exponent */
    double *low;          /* what rounding has left out of a lattice's product; or NULL */
    pencil_piece *pencil; /* for each part; NULL unless it is a pencil */
    double *positive_q;   /* NULL unless the lattice is `positive` */
    node_memory store;    /* of those three */
    evaluator *plain_f; /* on its entries in double precision, kept between refinements; or NULL */
    symmetry structure; /* none for a lattice, which is not tested */
} eigenproblem;

/* Collective. */
eigenproblem eigenproblem_of(const team *ranks, const problem *input);

static inline bool eigenproblem_is_prepared(const eigenproblem *given)
{
    return given->matrix.order > 0 &&
           !(given->wants_parts && prepared_hides_parts(&given->matrix)) &&
           (given->low || !given->wants_low_parts || problem_has_matrix(given->input));
}

/* Collective. */
gbqd_status eigenproblem_prepare(eigenproblem *given, const team *ranks,
                                 const solve_options *options, gbqd_error *error);

/* Drops what that has made. */
void eigenproblem_release(eigenproblem *given);

#endif
