/* Problems given in memory. */
#include "base/limits.h"
#include "interfaces/api/handle.h"
#include "matrix/band/linearise.h"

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

static double complex number_at(const double *numbers, gbqd_index k, gbqd_field field)
{
    return field == GBQD_COMPLEX ? complex_of(numbers[2 * k], numbers[2 * k + 1]) : numbers[k];
}

static gbqd_status convert_band(const gbqd_band *matrix, gbqd_field field, sparse *rows,
                                gbqd_error *error)
{
    if (!matrix || !matrix->entries) {
        return fail(error, GBQD_ERROR_INPUT, "the band or its entries are NULL");
    }
    if (matrix->lower < 0 || matrix->upper < 0 || matrix->stride <= matrix->lower ||
        matrix->stride - matrix->lower <= matrix->upper) {
        return fail(error, GBQD_ERROR_INPUT,
                    "a band needs lower >= 0, upper >= 0 and stride >= lower + upper + 1");
    }
    if (check_order(matrix->order, error) != GBQD_OK) {
        return error->status;
    }
    return sparse_from_band(rows, matrix, field == GBQD_COMPLEX, error);
}

static gbqd_status list_entries(const gbqd_entries *matrix, gbqd_field field, entry_list *list,
                                gbqd_error *error)
{
    if (!matrix || matrix->count < 0 ||
        (matrix->count > 0 && !(matrix->rows && matrix->columns && matrix->values))) {
        return fail(error, GBQD_ERROR_INPUT, "the entries are NULL, or their count is negative");
    }
    if (check_order(matrix->order, error) == GBQD_OK) {
        list->items = allocate_unset(error, matrix->count, sizeof *list->items);
        list->capacity = list->items ? matrix->count : 0;
    }
    for (gbqd_index k = 0; k < matrix->count && error->status == GBQD_OK; k++) {
        gbqd_index i = matrix->rows[k];
        gbqd_index j = matrix->columns[k];
        if (index_min(i, j) < 0 || index_max(i, j) >= matrix->order) {
            return fail(error, GBQD_ERROR_INPUT,
                        "entry %lld, at (%lld, %lld), is outside the matrix", (long long)k,
                        (long long)i, (long long)j);
        }
        entry_list_add(list, i, j, number_at(matrix->values, k, field), error);
    }
    return error->status;
}

/* A matrix in one of the two forms. */
typedef struct {
    bool is_band;
    const gbqd_band *band;
    const gbqd_entries *entries;
    gbqd_field field;
} given_matrix;

static gbqd_status convert(const given_matrix *given, sparse *matrix, gbqd_error *error)
{
    entry_list list = {0};
    if (given->field != GBQD_REAL && given->field != GBQD_COMPLEX) {
        error_record(error, GBQD_ERROR_INPUT, "the field must be GBQD_REAL or GBQD_COMPLEX");
    } else if (given->is_band) {
        convert_band(given->band, given->field, matrix, error);
    } else if (list_entries(given->entries, given->field, &list, error) == GBQD_OK) {
        sparse_from_entries(matrix, given->entries->order, &list, error);
    }
    free(list.items);
    return error->status;
}

/* A problem that is refused leaves none, so that the one before is not solved by mistake. */
static gbqd_status take_matrix(gbqd_solver *solver, const given_matrix *given, bool is_b,
                               gbqd_error *error)
{
    gbqd_error own = {0};
    sparse a = solver->given.matrix;
    sparse b = {0};
    solver->given.matrix = (sparse){0};
    forget_problem(solver);
    if (is_b && (a.order == 0 || a.degree > 0)) {
        error_record(&own, GBQD_ERROR_INPUT,
                     "B needs an A; give that first, as a band or by entries");
    } else if (solver->ranks.rank == 0 &&
               convert(given, is_b ? &b : &solver->given.matrix, &own) == GBQD_OK && is_b) {
        sparse_pencil(&a, &b, &solver->given.matrix, &own);
    }
    sparse_free(&a);
    sparse_free(&b);
    if (sparse_broadcast(&solver->ranks, &solver->given.matrix, &own) != GBQD_OK) {
        problem_free(&solver->given);
    }
    return hand_over(&own, error);
}

gbqd_status gbqd_solver_set_band(gbqd_solver *solver, const gbqd_band *matrix, gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){true, matrix, NULL, GBQD_REAL}, false, error);
}

gbqd_status gbqd_solver_set_entries(gbqd_solver *solver, const gbqd_entries *matrix,
                                    gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){false, NULL, matrix, GBQD_REAL}, false, error);
}

gbqd_status gbqd_solver_set_complex_band(gbqd_solver *solver, const gbqd_band *matrix,
                                         gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){true, matrix, NULL, GBQD_COMPLEX}, false, error);
}

gbqd_status gbqd_solver_set_complex_entries(gbqd_solver *solver, const gbqd_entries *matrix,
                                            gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){false, NULL, matrix, GBQD_COMPLEX}, false, error);
}

gbqd_status gbqd_solver_set_b_band(gbqd_solver *solver, const gbqd_band *b, gbqd_field field,
                                   gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){true, b, NULL, field}, true, error);
}

gbqd_status gbqd_solver_set_b_entries(gbqd_solver *solver, const gbqd_entries *b, gbqd_field field,
                                      gbqd_error *error)
{
    return take_matrix(solver, &(given_matrix){false, NULL, b, field}, true, error);
}

static void convert_polynomial(const gbqd_coefficient *given, gbqd_index count, sparse *pencil,
                               gbqd_error *error)
{
    if (!given || count < 2) {
        error_record(error, GBQD_ERROR_INPUT, "a polynomial needs at least two coefficients");
        return;
    }
    sparse *coefficients = allocate(error, count, sizeof *coefficients);
    for (gbqd_index k = 0; k < count && error->status == GBQD_OK; k++) {
        convert(
            &(given_matrix){given[k].band != NULL, given[k].band, given[k].entries, given[k].field},
            &coefficients[k], error);
    }
    if (error->status == GBQD_OK) {
        linearise(coefficients, count, pencil, error);
    }
    for (gbqd_index k = 0; coefficients && k < count; k++) {
        sparse_free(&coefficients[k]);
    }
    free(coefficients);
}

gbqd_status gbqd_solver_set_coefficients(gbqd_solver *solver, const gbqd_coefficient *coefficients,
                                         gbqd_index count, gbqd_error *error)
{
    gbqd_error own = {0};
    forget_problem(solver);
    if (solver->ranks.rank == 0) {
        convert_polynomial(coefficients, count, &solver->given.matrix, &own);
    }
    if (sparse_broadcast(&solver->ranks, &solver->given.matrix, &own) != GBQD_OK) {
        problem_free(&solver->given);
    }
    return hand_over(&own, error);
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
        const gbqd_index block = lattice_block(own, slot, own->rows.first + k) - own->data;
        for (gbqd_index at = 0; at < p * p; at++) {
            const double complex value =
                number_at(from, k * p * p + at, own->imag ? GBQD_COMPLEX : GBQD_REAL);
            own->data[block + at / p + at % p * p] = creal(value);
            if (own->imag) {
                own->imag[block + at / p + at % p * p] = cimag(value);
            }
            if (!isfinite(creal(value)) || !isfinite(cimag(value))) {
                error_record(error, GBQD_ERROR_INPUT,
                             "block row %lld has a number that is not finite",
                             (long long)own->rows.first + k + 1);
            }
        }
    }
}

static gbqd_status take_lattice(gbqd_solver *solver, const gbqd_lattice *factors, span given_rows,
                                gbqd_field field, gbqd_error *error)
{
    const gbqd_index rows = given_rows.count;
    gbqd_error own = {0};
    lattice_shape shape = {0};
    lattice local = {0};
    const span mine = {rows > 0 ? given_rows.first : 0, rows};
    forget_problem(solver);
    if (agree_on_shape(&solver->ranks, factors, mine, &shape, &own) != GBQD_OK || !factors) {
        return hand_over(&own, error);
    }
    if (lattice_create(&local, &shape, mine, tile_whole(shape.p), &own) == GBQD_OK &&
        (field == GBQD_REAL || lattice_make_complex(&local, &own) == GBQD_OK)) {
        const gbqd_index joints = index_min(rows, shape.n - 1 - mine.first);
        const gbqd_index size = joints * shape.p * shape.p * field;
        copy_blocks(&local, 0, factors->q, rows, &own);
        for (int i = 0; i < shape.theta; i++) {
            copy_blocks(&local, 1 + i, factors->e ? factors->e + i * size : NULL, joints, &own);
        }
        copy_blocks(&local, 1 + shape.theta, factors->b, shape.has_b ? joints : 0, &own);
    }
    lattice_settle_field(&solver->ranks, &local, &own);
    lattice_create_share(&solver->given.factors, &shape, &solver->ranks, &own);
    if (lattice_redistribute(&solver->ranks, &local, &solver->given.factors, &own) != GBQD_OK) {
        problem_free(&solver->given);
    }
    lattice_free(&local);
    return hand_over(&own, error);
}

gbqd_status gbqd_solver_set_lattice(gbqd_solver *solver, const gbqd_lattice *factors,
                                    gbqd_index first, gbqd_index rows, gbqd_error *error)
{
    return take_lattice(solver, factors, (span){first, rows}, GBQD_REAL, error);
}

gbqd_status gbqd_solver_set_complex_lattice(gbqd_solver *solver, const gbqd_lattice *factors,
                                            gbqd_index first, gbqd_index rows, gbqd_error *error)
{
    return take_lattice(solver, factors, (span){first, rows}, GBQD_COMPLEX, error);
}
