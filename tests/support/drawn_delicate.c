/* Problems whose small eigenvalues, or whose vectors, a backward stable solver gets wrong. */
#include "support/dice.h"
#include "support/drawn_matrix.h"
#include "support/oracle.h"

#include <stdlib.h>

typedef struct {
    dice *die;
    int order;
    int width;
    bool is_complex;
    bool is_hermitian;
} style;

static double complex *at(const style *all, double complex *matrix, int i, int j)
{
    return matrix + (gbqd_index)i * all->order + j;
}

static double complex *random_band(const style *all)
{
    double complex *matrix = oracle_memory((gbqd_index)all->order * all->order, sizeof *matrix);
    for (int i = 0; i < all->order; i++) {
        for (int j = i < all->width ? 0 : i - all->width; j <= i; j++) {
            for (int side = 0; side < 2; side++) {
                const double real = normal(all->die);
                const double imag =
                    all->is_complex && !(all->is_hermitian && i == j) ? normal(all->die) : 0;
                *at(all, matrix, side ? j : i, side ? i : j) =
                    side && all->is_hermitian ? conj(*at(all, matrix, i, j)) : real + imag * I;
            }
        }
    }
    return matrix;
}

/* Rows and columns alike, by sizes that fall, rise, or come at random. */
static void grade(const style *all, double complex *matrix, double decades)
{
    const int course = integer(all->die, 0, 2);
    double *sizes = oracle_memory(all->order, sizeof *sizes);
    for (int i = 0; i < all->order; i++) {
        const double share = course == 2 ? uniform(all->die)
                                         : (double)(course ? i : all->order - 1 - i) / all->order;
        sizes[i] = pow(10, -decades * share / 2);
    }
    for (int k = 0; k < all->order * all->order; k++) {
        matrix[k] *= sizes[k / all->order] * sizes[k % all->order];
    }
    free(sizes);
}

static void graded(const style *all, drawn_matrix *drawn)
{
    drawn->a = random_band(all);
    grade(all, drawn->a, 2 + 28 * uniform(all->die));
}

static void walled(const style *all, drawn_matrix *drawn)
{
    const double height = pow(10, 6 + 14 * uniform(all->die));
    const bool is_plain = uniform(all->die) < 0.5;
    drawn->a = random_band(all);
    for (int k = 0; is_plain && k < all->order * all->order; k++) {
        drawn->a[k] = k % (all->order + 1) == 0 ? 2 * all->width : drawn->a[k] != 0 ? -1 : 0;
    }
    for (int i = 0; i < all->order; i++) {
        *at(all, drawn->a, i, i) += uniform(all->die) < 0.3 ? height : 0;
    }
}

/* Copies of one block, with weak links. */
static void glued(const style *all, drawn_matrix *drawn)
{
    const int size = integer(all->die, 2, 7);
    const double glue = pow(10, -3 - 27 * uniform(all->die));
    drawn->a = random_band(all);
    for (int k = 0; k < all->order * all->order; k++) {
        const int i = k / all->order;
        const int j = k % all->order;
        drawn->a[k] =
            i / size == j / size ? *at(all, drawn->a, i % size, j % size) : glue * drawn->a[k];
    }
}

/* A Markov chain, or its generator, that seldom leaves some stretches of its states. */
static void nearly_reducible(const style *all, drawn_matrix *drawn)
{
    const double leak = pow(10, -4 - 14 * uniform(all->die));
    const int stretch = integer(all->die, 1, 6);
    const int row_sum = integer(all->die, 0, 1);
    drawn->a = random_band(all);
    for (int i = 0; i < all->order; i++) {
        double leaving = 0;
        for (int j = 0; j < all->order; j++) {
            double complex *entry = at(all, drawn->a, i, j);
            *entry =
                i == j ? 0
                       : cabs(*entry) / (8 * all->width) * (i / stretch == j / stretch ? 1 : leak);
            leaving += creal(*entry);
        }
        *at(all, drawn->a, i, i) = row_sum - leaving;
    }
}

/* Springs that may leave rigid modes, or any Hermitian A; and masses that differ widely. */
static void definite(const style *given, drawn_matrix *drawn)
{
    style all = *given;
    all.is_hermitian = true;
    (uniform(all.die) < 0.5   ? nearly_reducible
     : uniform(all.die) < 0.5 ? walled
                              : glued)(&all, drawn);
    all.width = integer(all.die, 0, all.width);
    drawn->b = random_band(&all);
    const double margin = pow(10, -6 * uniform(all.die));
    for (int i = 0; i < all.order; i++) {
        double others = 0;
        for (int j = 0; j < all.order; j++) {
            others += i == j ? 0 : cabs(*at(&all, drawn->b, i, j));
        }
        *at(&all, drawn->b, i, i) = others + margin;
    }
    grade(&all, drawn->b, uniform(all.die) < 0.5 ? 0 : 10 * uniform(all.die));
    drawn->b_kind = "definite";
    drawn->is_hermitian = true;
}

drawn_matrix draw_delicate_matrix(uint64_t seed, int largest_order)
{
    static const struct {
        const char *name;
        void (*draw)(const style *, drawn_matrix *);
    } kinds[] = {{"graded", graded},
                 {"walled", walled},
                 {"glued", glued},
                 {"nearly reducible", nearly_reducible},
                 {"definite", definite}};
    dice die = {random_key(23, seed), 0, NULL};
    style all = {&die, .order = 1 + size_up_to(&die, largest_order - 1)};
    all.width = uniform(&die) < 0.5 ? 1 : integer(&die, 2, 4);
    all.is_complex = uniform(&die) < 0.25;
    all.is_hermitian = uniform(&die) < 0.5;
    const size_t kind = seed % (sizeof kinds / sizeof *kinds);
    drawn_matrix drawn = {
        kinds[kind].name, "none", all.is_complex, all.is_hermitian, all.order, NULL, NULL};
    kinds[kind].draw(&all, &drawn);
    return drawn;
}
