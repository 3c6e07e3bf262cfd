#include "methods/qd/sweep/recurrence.h"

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
    double *spare = work->spare;
    /* q_m = d + b_m e_m */
    add_product(space, row->q, d, 1, (const double *[]){row->b, row->e}, spare);
    /* e_m = q_{m+1} e_m q_m^-1; the product need not wait for the row above */
    space->ops.multiply(space, spare, row->next_q, row->e);
    bool regular = space->ops.divide(space, row->e, spare, row->q);
    /* d = q_{m+1} - e_m b_m */
    add_product(space, d, row->next_q, -1, (const double *[]){row->e, row->b}, spare);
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
