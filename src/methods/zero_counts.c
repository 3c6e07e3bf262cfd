#include "methods/zero_counts.h"

#include "determinant/pencil/degree.h"

#include <stdlib.h>

enum {
    LATTICE_TERMS = 10 /* doubles that hold an entry of the product of some factors exactly */
};

/* NULL if the product cannot be had exactly, and on all ranks but the first. Collective. */
static double *product_as_terms(const solve_task *task, gbqd_error *error)
{
    const lattice *factors = &task->problem->input->factors;
    lattice whole = {0};
    bool is_exact = false;
    double *terms = NULL;
    if (lattice_gather(task->ranks, factors, &whole, error) == GBQD_OK && task->ranks->rank == 0) {
        terms = entries_as_terms(
            &(matrix_source){&task->problem->matrix, &whole, task->problem->exponent},
            LATTICE_TERMS, &is_exact, error);
    }
    lattice_free(&whole);
    if (!is_exact) {
        free(terms);
    }
    return is_exact ? terms : NULL;
}

gbqd_status count_zeros_of_parts(const solve_task *task, double seconds, gbqd_index *counts,
                                 gbqd_error *error)
{
    const prepared *matrix = &task->problem->matrix;
    const bool multiplies = problem_has_lattice(task->problem->input);
    bool any = false;
    for (gbqd_index k = 0; k < matrix->count; k++) {
        any |= counts[k] > 0;
    }
    if (!any) {
        return error->status;
    }
    double *terms = multiplies ? product_as_terms(task, error) : NULL;
    for (gbqd_index k = 0; task->ranks->rank == 0 && k < matrix->count; k++) {
        band part = terms ? band_in(&matrix->parts[k], matrix, terms) : matrix->parts[k];
        part.to_low = matrix->size;
        counts[k] = counts[k] > 0 && (terms || !multiplies)
                        ? count_zero_eigenvalues(&part, terms ? LATTICE_TERMS : 1, seconds, error)
                        : 0;
    }
    free(terms);
    team_broadcast(task->ranks, counts, (size_t)matrix->count * sizeof *counts, 0);
    return team_agree(task->ranks, error);
}
