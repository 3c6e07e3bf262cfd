#include "methods/checks/zeros.h"

#include "determinant/pencil/degree.h"

#include <stdlib.h>

enum {
    LATTICE_TERMS = 10 /* doubles that hold an entry of the product of some factors exactly */
};

static bool may_be_zero(const estimate *item)
{
    return item->state != SLOT_EMPTY && complex_modulus(item->value) <= 4 * item->error;
}

/* The estimates are in descending modulus. One that stands for more roots than are left to take
 * gives the rest to a new one beside it. */
static void replace_smallest(estimate *items, gbqd_index count, gbqd_index zeros, bool symmetric)
{
    estimate zero = estimate_at(0, SLOT_FIXED, symmetric);
    zero.multiplicity = (int)zeros;
    zero.error = 0;
    for (gbqd_index k = count - 1; zeros > 0; k--) {
        estimate *item = &items[k];
        if (may_be_zero(item)) {
            const gbqd_index rest = estimate_roots(item) - zeros;
            zeros -= estimate_roots(item);
            zero.sensitivity = fmax(zero.sensitivity, item->sensitivity);
            if (rest > 0) {
                item->error += complex_modulus(item->value);
                item->value = item->paired || item->value == 0
                                  ? fmax(complex_modulus(item->value), item->error / 2)
                                  : item->value;
                item->multiplicity = (int)rest;
                item->paired = false;
            } else {
                *item = (estimate){0};
            }
        }
    }
    items[estimates_compact(items, count)] = zero;
}

/* The roots that may be 0, if one of them misses the aim and none has been fixed there. */
static gbqd_index count_candidates(const estimate *items, gbqd_index slots, accuracy_goal aim)
{
    gbqd_index candidates = 0;
    bool needed = false;
    bool done = false;
    for (const estimate *item = items; item < items + slots; item++) {
        candidates += may_be_zero(item) ? estimate_roots(item) : 0;
        needed |= may_be_zero(item) && item->error > goal_limit(aim, item->value);
        done |= may_be_zero(item) && item->error == 0;
    }
    return needed && !done ? candidates : 0;
}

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

gbqd_status fix_zero_eigenvalues(const solve_task *task, accuracy_goal aim, double seconds,
                                 gbqd_error *error)
{
    const prepared *matrix = &task->problem->matrix;
    const bool multiplies = problem_has_lattice(task->problem->input);
    bool any = false;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        any |= count_candidates(task->estimates->items + part->first, part->order, aim) > 0;
    }
    double *terms = any && multiplies ? product_as_terms(task, error) : NULL;
    const bool counts = any && task->ranks->rank == 0 && (terms || !multiplies);
    for (gbqd_index k = 0; counts && k < matrix->count; k++) {
        band part = terms ? band_in(&matrix->parts[k], matrix, terms) : matrix->parts[k];
        part.to_low = matrix->size;
        estimate *items = task->estimates->items + part.first;
        const gbqd_index candidates = count_candidates(items, part.order, aim);
        const gbqd_index zeros =
            candidates > 0
                ? count_zero_eigenvalues(&part, terms ? LATTICE_TERMS : 1, seconds, error)
                : 0;
        if (zeros > 0 && zeros <= candidates) {
            replace_smallest(items, estimates_sort(items, part.order), zeros, !part.to_imag);
        }
    }
    free(terms);
    team_broadcast(task->ranks, task->estimates->items,
                   any ? (size_t)task->problem->order * sizeof(estimate) : 0, 0);
    return team_agree(task->ranks, error);
}
