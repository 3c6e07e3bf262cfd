#include "matrix/moments/polynomial_tables.h"

#include "matrix/moments/moment_lattice.h"
#include "matrix/moments/settle.h"

/* Where each table begins among the results, in blocks. The factor list comes first. */
typedef struct {
    gbqd_index norms;
    gbqd_index left;
    gbqd_index right;
    gbqd_index end;
} table_layout;

static table_layout layout_of(const lattice_shape *shape)
{
    gbqd_index square = (shape->n + 1) * (shape->n + 1);
    gbqd_index left = factor_count(shape) + shape->n;
    return (table_layout){factor_count(shape), left, left + square, left + 2 * square};
}

static void compute_tables(mp_run *run, const void *request, mpfr_ptr results)
{
    const lattice_request *of = request;
    gbqd_index n = of->shape.n;
    int p = of->shape.p;
    table_layout at = layout_of(&of->shape);
    family left;
    family right;
    if (!moment_lattice_factors(run, of, results) ||
        !family_of(run, &of->source, plan_for_p(of->alpha, n), &left) ||
        !family_of(run, &of->source, plan_for_q(of->alpha, n), &right)) {
        return;
    }
    mp_copy(mp_block(results, at.norms, p), left.norms, n * p * p);
    for (gbqd_index degree = 0; degree <= n; degree++) {
        family_p(run, &left, degree, mp_block(results, at.left + degree * (n + 1), p));
    }
    family_q_table(run, &right, n, mp_block(results, at.right, p));
}

gbqd_status polynomial_tables_compute(const moment_text *source, lattice_kind kind,
                                      polynomial_tables *tables, gbqd_error *error)
{
    lattice_request request;
    *tables = (polynomial_tables){0};
    if (lattice_request_of(source, kind, &request, error) != GBQD_OK) {
        return error->status;
    }
    table_layout at = layout_of(&request.shape);
    gbqd_index size = source->p * source->p;
    mp_task task = {compute_tables, &request, (double)at.end * size,
                    "the polynomials, their norms or their lattice"};
    double *all = settle(&task, error);
    if (all) {
        *tables = (polynomial_tables){.shape = request.shape,
                                      .upper = all,
                                      .lower = all + lower_index(&request.shape, 0, 0) * size,
                                      .norms = all + at.norms * size,
                                      .left = all + at.left * size,
                                      .right = all + at.right * size};
    }
    return error->status;
}
