/* Problems given in memory, and the one-call solvers. */
#include "api/handle.h"
#include "base/limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static gbqd_status check_order(gbqd_index order, gbqd_error *error)
{
    if (order < 1 || order > MAX_ORDER) {
        return fail(error, GBQD_ERROR_INPUT, "the order is %lld, but must be from 1 to %d",
                    (long long)order, MAX_ORDER);
    }
    return GBQD_OK;
}

static gbqd_status list_band(const gbqd_band *matrix, entry_list *list, gbqd_error *error)
{
    if (!matrix || !matrix->entries) {
        return fail(error, GBQD_ERROR_INPUT, "the band or its entries are NULL");
    }
    if (matrix->lower < 0 || matrix->upper < 0 || matrix->stride <= matrix->lower ||
        matrix->stride - matrix->lower <= matrix->upper) {
        return fail(error, GBQD_ERROR_INPUT,
                    "a band needs lower >= 0, upper >= 0 and stride >= lower + upper + 1");
    }
    check_order(matrix->order, error);
    for (gbqd_index j = 0; j < matrix->order && error->status == GBQD_OK; j++) {
        const double *diagonal = matrix->entries + matrix->upper + j * matrix->stride;
        gbqd_index below = index_min(matrix->lower, matrix->order - 1 - j);
        for (gbqd_index k = -index_min(matrix->upper, j); k <= below; k++) {
            entry_list_add(list, j + k, j, diagonal[k], error);
        }
    }
    return error->status;
}

static gbqd_status list_entries(const gbqd_entries *matrix, entry_list *list, gbqd_error *error)
{
    if (!matrix || matrix->count < 0 ||
        (matrix->count > 0 && !(matrix->rows && matrix->columns && matrix->values))) {
        return fail(error, GBQD_ERROR_INPUT, "the entries are NULL, or their count is negative");
    }
    check_order(matrix->order, error);
    for (gbqd_index k = 0; k < matrix->count && error->status == GBQD_OK; k++) {
        gbqd_index i = matrix->rows[k];
        gbqd_index j = matrix->columns[k];
        if (index_min(i, j) < 0 || index_max(i, j) >= matrix->order) {
            return fail(error, GBQD_ERROR_INPUT,
                        "entry %lld, at (%lld, %lld), is outside the matrix", (long long)k,
                        (long long)i, (long long)j);
        }
        entry_list_add(list, i, j, matrix->values[k], error);
    }
    return error->status;
}

/* A problem that is refused leaves none, so that the one before is not solved by mistake. */
static gbqd_status take_matrix(gbqd_solver *solver, gbqd_index order, entry_list *list,
                               gbqd_error *own, gbqd_error *error)
{
    forget_problem(solver);
    if (solver->ranks.rank == 0 && own->status == GBQD_OK) {
        sparse_from_entries(&solver->given.matrix, order, list, own);
    }
    free(list->items);
    if (sparse_broadcast(&solver->ranks, &solver->given.matrix, own) != GBQD_OK) {
        problem_free(&solver->given);
    }
    return hand_over(own, error);
}

gbqd_status gbqd_solver_set_band(gbqd_solver *solver, const gbqd_band *matrix, gbqd_error *error)
{
    gbqd_error own = {0};
    entry_list list = {0};
    bool listed = solver->ranks.rank == 0 && list_band(matrix, &list, &own) == GBQD_OK;
    return take_matrix(solver, listed ? matrix->order : 0, &list, &own, error);
}

gbqd_status gbqd_solver_set_entries(gbqd_solver *solver, const gbqd_entries *matrix,
                                    gbqd_error *error)
{
    gbqd_error own = {0};
    entry_list list = {0};
    bool listed = solver->ranks.rank == 0 && list_entries(matrix, &list, &own) == GBQD_OK;
    return take_matrix(solver, listed ? matrix->order : 0, &list, &own, error);
}

/* Checks that the ranks give one lattice, with every row once. */
static gbqd_status agree_on_shape(const team *ranks, const gbqd_lattice *factors, span rows,
                                  lattice_shape *shape, gbqd_error *error)
{
    enum {
        THETA,
        N,
        P,
        FIRST,
        ROWS,
        HAS_B,
        FACTS
    };
    gbqd_index(*facts)[FACTS] = allocate(error, ranks->size, sizeof *facts);
    if (!factors) {
        error_record(error, GBQD_ERROR_INPUT, "the lattice is NULL");
    } else {
        lattice_check_size(factors->theta, factors->n, factors->p, ranks->size, "lattice", error);
    }
    if (team_agree(ranks, error) == GBQD_OK && factors) {
        const gbqd_index mine[FACTS] = {factors->theta, factors->n, factors->p,
                                        rows.first,     rows.count, factors->b != NULL};
        memcpy(facts[ranks->rank], mine, sizeof mine);
        team_merge(ranks, facts, (gbqd_index)ranks->size * FACTS);
        *shape = (lattice_shape){TODA_II, (int)factors->theta, (int)factors->p, false, factors->n};
        gbqd_index next = 0;
        bool sound = true;
        for (int rank = 0; rank < ranks->size && sound; rank++) {
            const gbqd_index *its = facts[rank];
            sound = memcmp(its, facts[0], FIRST * sizeof *its) == 0 && its[ROWS] >= 0 &&
                    its[ROWS] <= its[N] && (its[ROWS] == 0 || its[FIRST] == next);
            next += sound ? its[ROWS] : 0;
            shape->has_b |= its[HAS_B] != 0;
        }
        if (!sound || next != facts[0][N]) {
            error_record(
                error, GBQD_ERROR_INPUT,
                "the ranks must give the same theta, n and p, and each row once, in order");
        }
    }
    free(facts);
    return error->status;
}

/* From [row][column] to columns. */
static void copy_blocks(lattice *own, int slot, const double *from, gbqd_index count,
                        gbqd_error *error)
{
    const gbqd_index p = own->shape.p;
    if (!from && count > 0) {
        error_record(error, GBQD_ERROR_INPUT, "an array of the lattice is NULL");
    }
    for (gbqd_index k = 0; from && k < count; k++) {
        double *block = lattice_block(own, slot, own->rows.first + k);
        for (gbqd_index at = 0; at < p * p; at++, from++) {
            block[at / p + at % p * p] = *from;
            if (!isfinite(*from)) {
                error_record(error, GBQD_ERROR_INPUT,
                             "block row %lld has a number that is not finite",
                             (long long)own->rows.first + k + 1);
            }
        }
    }
}

gbqd_status gbqd_solver_set_lattice(gbqd_solver *solver, const gbqd_lattice *factors,
                                    gbqd_index first, gbqd_index rows, gbqd_error *error)
{
    gbqd_error own = {0};
    lattice_shape shape = {0};
    lattice local = {0};
    const span mine = {rows > 0 ? first : 0, rows};
    forget_problem(solver);
    if (agree_on_shape(&solver->ranks, factors, mine, &shape, &own) != GBQD_OK || !factors) {
        return hand_over(&own, error);
    }
    if (lattice_create(&local, &shape, mine, tile_whole(shape.p), &own) == GBQD_OK) {
        const gbqd_index joints = index_min(rows, shape.n - 1 - mine.first);
        const gbqd_index size = joints * shape.p * shape.p;
        copy_blocks(&local, 0, factors->q, rows, &own);
        for (int i = 0; i < shape.theta; i++) {
            copy_blocks(&local, 1 + i, factors->e ? factors->e + i * size : NULL, joints, &own);
        }
        copy_blocks(&local, 1 + shape.theta, factors->b, shape.has_b ? joints : 0, &own);
    }
    lattice_create_share(&solver->given.factors, &shape, &solver->ranks, &own);
    if (lattice_redistribute(&solver->ranks, &local, &solver->given.factors, &own) != GBQD_OK) {
        problem_free(&solver->given);
    }
    lattice_free(&local);
    return hand_over(&own, error);
}

/* Solves what has been set, unless that failed, and destroys the solver. */
static gbqd_status solve_once(gbqd_solver *solver, gbqd_status status, const gbqd_spectrum *out,
                              gbqd_error *error)
{
    if (status == GBQD_OK && !(out && out->real && out->imag)) {
        gbqd_error own = {GBQD_ERROR_INPUT, "the arrays for the eigenvalues are NULL"};
        status = hand_over(&own, error);
    } else if (status == GBQD_OK) {
        status = gbqd_solver_solve(solver, error);
        gbqd_solver_eigenvalues(solver, out);
    }
    gbqd_solver_destroy(solver);
    return status;
}

gbqd_status gbqd_band_eigenvalues(const gbqd_band *matrix, const gbqd_spectrum *out,
                                  gbqd_error *error)
{
    gbqd_solver *solver = NULL;
    gbqd_status status = gbqd_solver_create_local(&solver, error);
    if (status == GBQD_OK) {
        status = gbqd_solver_set_band(solver, matrix, error);
    }
    return solve_once(solver, status, out, error);
}

gbqd_status gbqd_lattice_eigenvalues(const gbqd_lattice *factors, const gbqd_spectrum *out,
                                     gbqd_error *error)
{
    gbqd_solver *solver = NULL;
    gbqd_status status = gbqd_solver_create_local(&solver, error);
    if (status == GBQD_OK) {
        status = gbqd_solver_set_lattice(solver, factors, 0, factors ? factors->n : 0, error);
    }
    return solve_once(solver, status, out, error);
}
