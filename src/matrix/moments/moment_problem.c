#include "matrix/moments/moment_problem.h"

#include "matrix/moments/moment_lattice.h"
#include "matrix/moments/settle.h"

#include <stdlib.h>

/* The results are the factor list and then the band of the product, theta + 2 blocks a row. */
static gbqd_index band_index(const lattice_shape *shape, gbqd_index m, gbqd_index column)
{
    return factor_count(shape) + m * (shape->theta + 2) + column - m + lattice_lowers(shape);
}

static span band_columns(const lattice_shape *shape, gbqd_index m)
{
    gbqd_index first = index_max(0, m - lattice_lowers(shape));
    return (span){first, index_min(shape->n, m + lattice_uppers(shape) + 1) - first};
}

/* Row m of the identity, multiplied from the right by each factor in turn. */
static void multiply_row(mp_run *run, const lattice_shape *shape, gbqd_index m, mpfr_ptr results,
                         mpfr_ptr spare)
{
    int p = shape->p;
    span columns = band_columns(shape, m);
    mpfr_ptr row = mp_block(results, band_index(shape, m, columns.first), p);
    mp_identity(mp_block(row, m - columns.first, p), p);
    for (int i = 0; i < lattice_lowers(shape); i++) {
        mpfr_ptr e = mp_block(results, lower_index(shape, i, columns.first), p);
        for (gbqd_index k = 0; k + 1 < columns.count; k++) {
            mp_add_product(run, mp_block(row, k, p), mp_block(row, k + 1, p), mp_block(e, k, p), p);
        }
    }
    for (int i = lattice_uppers(shape) - 1; i >= 0; i--) {
        mpfr_ptr q = mp_block(results, upper_index(shape, i, columns.first), p);
        for (gbqd_index k = columns.count - 1; k >= 0; k--) {
            if (k > 0) {
                mp_copy(spare, mp_block(row, k - 1, p), p * p);
            } else {
                mp_zero(spare, p * p);
            }
            mp_add_product(run, spare, mp_block(row, k, p), mp_block(q, k, p), p);
            mp_copy(mp_block(row, k, p), spare, p * p);
        }
    }
}

static void compute_problem(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_shape *shape = &((const lattice_request *)request)->shape;
    mpfr_ptr spare = mp_array(run, shape->p * shape->p);
    if (spare && moment_lattice_factors(run, request, results)) {
        for (gbqd_index m = 0; m < shape->n; m++) {
            multiply_row(run, shape, m, results, spare);
        }
    }
}

static void store_by_columns(double *block, const double *results, gbqd_index index, int p)
{
    for (int k = 0; k < p * p; k++) {
        block[k % p * p + k / p] = results[index * p * p + k];
    }
}

static void store_factors(const lattice_shape *shape, const double *results, lattice *whole,
                          gbqd_error *error)
{
    int p = shape->p;
    if (lattice_create(whole, shape, (span){0, shape->n}, tile_whole(p), error) != GBQD_OK) {
        return;
    }
    for (gbqd_index m = 0; m < shape->n; m++) {
        for (int i = 0; i < lattice_uppers(shape); i++) {
            store_by_columns(lattice_q(whole, i, m), results, upper_index(shape, i, m), p);
        }
        for (int i = 0; i < lattice_lowers(shape) && m + 1 < shape->n; i++) {
            store_by_columns(lattice_e(whole, i, m), results, lower_index(shape, i, m), p);
        }
    }
}

static void store_matrix(const lattice_shape *shape, const double *results, sparse *matrix,
                         gbqd_error *error)
{
    int p = shape->p;
    entry_list entries = {0};
    for (gbqd_index m = 0; m < shape->n; m++) {
        span columns = band_columns(shape, m);
        for (gbqd_index c = columns.first; c < columns.first + columns.count; c++) {
            const double *block = results + band_index(shape, m, c) * p * p;
            for (int k = 0; k < p * p && error->status == GBQD_OK; k++) {
                entry_list_add(&entries, m * p + k / p, c * p + k % p, block[k], error);
            }
        }
    }
    if (error->status == GBQD_OK) {
        sparse_from_entries(matrix, shape->n * p, &entries, error);
    }
    free(entries.items);
}

static void convert(const moment_text *source, lattice_kind kind, lattice *whole, sparse *matrix,
                    gbqd_error *error)
{
    lattice_request request;
    if (lattice_request_of(source, kind, &request, error) != GBQD_OK) {
        return;
    }
    const lattice_shape *shape = &request.shape;
    double blocks = (double)(factor_count(shape) + shape->n * (shape->theta + 2));
    mp_task task = {compute_problem, &request, blocks * shape->p * shape->p,
                    "the lattice or its matrix"};
    double *results = settle(&task, error);
    if (results) {
        store_factors(shape, results, whole, error);
        store_matrix(shape, results, matrix, error);
    }
    free(results);
}

gbqd_status problem_from_moments(const team *ranks, const moment_text *source, lattice_kind kind,
                                 problem *result, gbqd_error *error)
{
    lattice whole = {0};
    *result = (problem){0};
    if (ranks->rank == 0) {
        convert(source, kind, &whole, &result->matrix, error);
    }
    if (sparse_broadcast(ranks, &result->matrix, error) == GBQD_OK) {
        team_broadcast(ranks, &whole.shape, sizeof whole.shape, 0);
        whole.tiling = tile_whole(whole.shape.p);
        lattice_create_share(&result->factors, &whole.shape, ranks, error);
        lattice_redistribute(ranks, &whole, &result->factors, error);
    }
    lattice_free(&whole);
    if (error->status != GBQD_OK) {
        problem_free(result);
    }
    return error->status;
}
