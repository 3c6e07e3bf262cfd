/* The residual of an eigenvector, computed from the input in long double. */
#ifndef GBQD_TESTS_VECTORS_RESIDUAL_H
#define GBQD_TESTS_VECTORS_RESIDUAL_H

#include "matrix/band/matrices.h"
#include "matrix/problem.h"
#include "support/oracle.h"

/* The nonzero entries of the user's matrix, in a range that needs no scaling. */
typedef struct {
    gbqd_index row;
    gbqd_index column;
    long double value;
} term;

/* The list ends with a zero. */
static inline term *terms_of(const problem *input)
{
    gbqd_index order = problem_order(input);
    const sparse *matrix = &input->matrix;
    if (problem_has_matrix(input)) {
        term *terms = test_memory(matrix->start[order] + 1, sizeof *terms);
        for (gbqd_index i = 0; i < order; i++) {
            for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
                terms[k] = (term){i, matrix->column[k], matrix->value[k]};
            }
        }
        return terms;
    }
    long double *product = oracle_product(&input->factors);
    term *terms = test_memory(order * order + 1, sizeof *terms);
    for (gbqd_index k = 0, count = 0; k < order * order; k++) {
        terms[count] = (term){k / order, k % order, product[k]};
        count += product[k] != 0;
    }
    free(product);
    return terms;
}

static inline double residual_of(const term *terms, gbqd_index order, double complex value,
                                 const double complex *x)
{
    long double complex *sum = test_memory(order, sizeof *sum);
    long double norm = 0;
    long double squares = 0;
    for (const term *item = terms; item->value != 0; item++) {
        sum[item->row] += item->value * x[item->column];
        norm += item->value * item->value;
    }
    for (gbqd_index i = 0; i < order; i++) {
        sum[i] -= (long double complex)value * x[i];
        squares += creall(sum[i] * conjl(sum[i]));
    }
    free(sum);
    return squares == 0 ? 0 : (double)sqrtl(squares / norm);
}

#endif
