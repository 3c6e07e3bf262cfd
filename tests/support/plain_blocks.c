#include "support/plain_blocks.h"

#include <assert.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double *block_like(int p, const double *block)
{
    double *copy = duplicate(&(gbqd_error){0}, block, (gbqd_index)p * p, sizeof *block);
    if (!copy) {
        abort();
    }
    return copy;
}

void plain_multiply(int p, double *c, const double *a, const double *b)
{
    double *product = block_like(p, a);
    for (int k = 0; k < p * p; k++) {
        product[k] = 0;
        for (int inner = 0; inner < p; inner++) {
            product[k] += a[k % p + inner * p] * b[inner + k / p * p];
        }
    }
    memcpy(c, product, (size_t)p * p * sizeof *c);
    free(product);
}

/* Read by rows, the blocks are their transposes, and the division is an ordinary solve. */
void plain_divide(int p, double *x, const double *a, const double *q)
{
    double *lu = block_like(p, q);
    double *pivots = block_like(p, q);
    memmove(x, a, (size_t)p * p * sizeof *x);
    LAPACKE_dgesv(LAPACK_ROW_MAJOR, p, p, lu, p, (int *)pivots, x, p);
    free(lu);
    free(pivots);
}

/* q += sign left right, where a NULL factor is the identity. */
static void add_term(int p, double *q, double sign, const double *left, const double *right)
{
    double *term = block_like(p, left ? left : right);
    if (left && right) {
        plain_multiply(p, term, left, right);
    }
    for (int k = 0; k < p * p; k++) {
        q[k] += sign * term[k];
    }
    free(term);
}

void plain_sweep(lattice *whole)
{
    const lattice_shape *shape = &whole->shape;
    const int p = shape->p;
    for (int pass = 0; pass < shape->theta; pass++) {
        const int upper = shape->kind == TODA_I ? pass : 0;
        const int lower = shape->kind == TODA_I ? 0 : pass;
        for (gbqd_index m = 0; m < shape->n; m++) {
            double *q = lattice_q(whole, upper, m);
            assert(q);
            if (m > 0) {
                double *e = lattice_e(whole, lower, m - 1);
                plain_multiply(p, e, q, e);
                plain_divide(p, e, e, lattice_q(whole, upper, m - 1));
                add_term(p, q, -1, e, lattice_b(whole, m - 1));
            }
            if (m + 1 < shape->n) {
                add_term(p, q, 1, lattice_b(whole, m), lattice_e(whole, lower, m));
            }
        }
    }
}

double relative_difference(const double *found, const double *expected, gbqd_index count)
{
    double difference = 0;
    double size = 0;
    for (gbqd_index k = 0; k < count; k++) {
        difference = isnan(found[k]) ? INFINITY : fmax(difference, fabs(found[k] - expected[k]));
        size = fmax(size, fabs(expected[k]));
    }
    return difference == 0 ? 0 : difference / size;
}
