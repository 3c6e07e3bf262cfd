#include "sweep/recurrence.h"

#include <math.h>

/* c = a + sign left right, where a NULL factor is the identity. */
static void add_product(const block_space *space, double *c, const double *a, double sign,
                        const double *const factors[2], double *spare)
{
    const double *term = factors[0] ? factors[0] : factors[1];
    if (factors[0] && factors[1]) {
        space->ops.multiply(space, spare, factors[0], factors[1]);
        term = spare;
    }
    space->ops.add(space, c, a, sign, term);
}

bool step_row(const block_space *space, const lattice_row *row, const row_work *work)
{
    double *d = work->carry;
    double *spare = work->spare[0];
    /* q_m = d + b_m e_m */
    add_product(space, row->q, d, 1, (const double *[]){row->b, row->e}, spare);
    /* e_m = q_{m+1} e_m q_m^-1; the product need not wait for the row above */
    space->ops.multiply(space, spare, row->next_q, row->e);
    bool regular = space->ops.divide(space, row->e, spare, row->q);
    /* d = q_{m+1} - e_m b_m */
    add_product(space, d, row->next_q, -1, (const double *[]){row->e, row->b}, spare);
    return regular;
}

/* a = left a right. */
static void transform(const block_space *space, double *a, const double *left, const double *right,
                      double *spare)
{
    space->ops.multiply(space, spare, a, right);
    space->ops.multiply(space, a, left, spare);
}

bool invert_basis(const block_space *space, const row_work *work)
{
    block_set_identity(space, work->spare[0]);
    return space->ops.divide(space, work->inverse, work->spare[0], work->basis);
}

bool change_basis_of_q(const block_space *space, double *q, const row_work *work)
{
    bool regular = block_left_factor(space, work->basis, q);
    regular &= invert_basis(space, work);
    transform(space, q, work->inverse, work->basis, work->spare[0]);
    return regular;
}

bool change_basis_of_row(const block_space *space, const lattice_row *row, int lowers,
                         const row_work *work)
{
    double *spare = work->spare[0];
    double *inverse = work->inverse;
    double *above = work->spare[1];
    /* b_m = G_m^-1 b_m G_{m+1} and e_m = G_{m+1}^-1 e_m G_m */
    space->ops.multiply(space, spare, inverse, row->b);
    block_copy(space, row->b, spare);
    block_copy(space, above, work->basis);
    bool regular = change_basis_of_q(space, row->next_q, work);
    space->ops.multiply(space, spare, row->b, work->basis);
    block_copy(space, row->b, spare);
    for (int i = 0; i < lowers; i++) {
        transform(space, row->e + i * space->size, inverse, above, spare);
    }
    return regular;
}

double row_coupling(const block_space *space, const lattice_row *row, int lowers)
{
    double e = 0;
    for (int i = 0; i < lowers; i++) {
        e += block_norm(space, row->e + i * space->size);
    }
    double b = row->b ? block_norm(space, row->b) / sqrt(space->p) : 1;
    double q = block_norm(space, row->q);
    double next_q = block_norm(space, row->next_q);
    if (isnan(e + b + q + next_q)) {
        return NAN;
    }
    return e == 0 || b == 0 ? 0 : e / fmin(q, next_q) * b;
}
