/* The product of a lattice's factors by plain dense multiplication, as an oracle. Long double has
 * the range for it; a platform where it has not cannot run the extreme cases. */
#ifndef GBQD_TESTS_LATTICE_DENSE_PRODUCT_H
#define GBQD_TESTS_LATTICE_DENSE_PRODUCT_H

#include "band/matrices.h"
#include "lattice/lattice.h"

/* Entry (i, j) of factor f, counted from the left. */
static inline double factor_entry(const lattice *factors, int f, gbqd_index i, gbqd_index j)
{
    gbqd_index p = factors->shape.p;
    gbqd_index place = i % p + j % p * p;
    if (f < lattice_lowers(&factors->shape)) {
        return i / p == j / p + 1 ? lattice_e(factors, f, j / p)[place] : i == j;
    }
    if (i / p == j / p) {
        return lattice_q(factors, factors->shape.theta - f, i / p)[place];
    }
    if (j / p != i / p + 1) {
        return 0;
    }
    return factors->shape.has_b ? lattice_b(factors, i / p)[place] : j == i + p;
}

/* By rows; with `moduli`, the product of the moduli. Release it with free(). */
static inline long double *dense_product(const lattice *factors, bool moduli)
{
    gbqd_index p = factors->shape.p;
    gbqd_index order = factors->shape.n * p;
    long double *product = test_memory(order * order, sizeof *product);
    for (gbqd_index i = 0; i < order; i++) {
        product[i * order + i] = 1;
    }
    for (int f = factors->shape.theta; f >= 0; f--) {
        long double *next = test_memory(order * order, sizeof *next);
        for (gbqd_index i = 0; i < order * order; i++) {
            double value = factor_entry(factors, f, i / order, i % order);
            for (gbqd_index j = 0; value != 0 && j < order; j++) {
                next[i / order * order + j] +=
                    (moduli ? fabs(value) : value) * product[i % order * order + j];
            }
        }
        free(product);
        product = next;
    }
    return product;
}

#endif
