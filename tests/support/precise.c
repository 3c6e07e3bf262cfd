#include "support/precise.h"

#include <math.h>
#include <mpfr.h>
#include <stdlib.h>

typedef struct {
    mpfr_t re;
    mpfr_t im;
} number;

/* Row i keeps columns i - lower ... i + upper. */
typedef struct {
    int order;
    int lower;
    int upper;
    number *entries;
} strip;

struct precise_pencil {
    int bits;
    strip a;
    strip b;
    strip work; /* with room for the fill, and of the transpose where that is narrower below */
    bool transposed;
    strip spare; /* five numbers */
};

static gbqd_index strip_size(const strip *band)
{
    return (gbqd_index)band->order * (band->lower + band->upper + 1);
}

static strip strip_create(int order, int lower, int upper, int bits)
{
    strip band = {order, lower, upper, NULL};
    band.entries = oracle_memory(strip_size(&band), sizeof(number));
    for (number *z = band.entries; z < band.entries + strip_size(&band); z++) {
        mpfr_inits2(bits, z->re, z->im, (mpfr_ptr)NULL);
        mpfr_set_zero(z->re, 1);
        mpfr_set_zero(z->im, 1);
    }
    return band;
}

static void strip_free(strip *band)
{
    for (number *z = band->entries; z < band->entries + strip_size(band); z++) {
        mpfr_clears(z->re, z->im, (mpfr_ptr)NULL);
    }
    free(band->entries);
}

/* NULL outside the band. */
static number *at(const strip *band, int i, int j)
{
    const bool inside = j >= 0 && j < band->order && j >= i - band->lower && j <= i + band->upper;
    return inside ? band->entries + (gbqd_index)i * (band->lower + band->upper) + j + band->lower
                  : NULL;
}

static void set(number *z, wide_complex value)
{
    mpfr_set_ld(z->re, creall(value), MPFR_RNDN);
    mpfr_set_ld(z->im, cimagl(value), MPFR_RNDN);
}

static bool is_zero(const number *z)
{
    return !z || (mpfr_zero_p(z->re) && mpfr_zero_p(z->im));
}

static long size_of(const number *z)
{
    const long none = -(1L << 40);
    return !z ? none
              : index_max(mpfr_zero_p(z->re) ? none : mpfr_get_exp(z->re),
                          mpfr_zero_p(z->im) ? none : mpfr_get_exp(z->im));
}

static void subtract_product(const precise_pencil *pencil, number *from, const number *a,
                             const number *b)
{
    mpfr_ptr term = pencil->spare.entries->re;
    for (int k = 0; k < 4 && !is_zero(a) && !is_zero(b); k++) {
        mpfr_ptr part = k == 0 || k == 3 ? from->re : from->im;
        mpfr_mul(term, k / 2 ? a->im : a->re, k % 2 ? b->im : b->re, MPFR_RNDN);
        (k == 3 ? mpfr_add : mpfr_sub)(part, part, term, MPFR_RNDN);
    }
}

static strip strip_of_dense(const double complex *matrix, int order, int bits)
{
    int lower = 0;
    int upper = 0;
    for (int k = 0; matrix && k < order * order; k++) {
        lower = matrix[k] != 0 ? (int)index_max(lower, k / order - k % order) : lower;
        upper = matrix[k] != 0 ? (int)index_max(upper, k % order - k / order) : upper;
    }
    strip band = strip_create(order, lower, upper, bits);
    for (int i = 0; i < order; i++) {
        for (int j = (int)index_max(0, i - lower); j <= i + upper && j < order; j++) {
            set(at(&band, i, j), matrix ? matrix[i * order + j] : 1);
        }
    }
    return band;
}

/* Minus an entry of factor k, counted from the left. */
static double negated_entry(const lattice *whole, int k, int i, int j)
{
    const int p = whole->shape.p;
    const int m = i / p;
    const int below = m - j / p;
    const int lowers = lattice_lowers(&whole->shape);
    const int upper = lowers + lattice_uppers(&whole->shape) - 1 - k;
    if (below != 0 && below != (k < lowers ? 1 : -1)) {
        return 0;
    }
    const double *block = k < lowers ? (below ? lattice_e(whole, k, m - 1) : NULL)
                          : below    ? lattice_b(whole, m)
                                     : lattice_q(whole, upper, m);
    return -(block ? block[i % p + j % p * p] : i % p == j % p);
}

static strip strip_of_lattice(const precise_pencil *pencil, const lattice *whole)
{
    const int p = whole->shape.p;
    const int order = (int)whole->shape.n * p;
    const int lowers = lattice_lowers(&whole->shape);
    const int uppers = lattice_uppers(&whole->shape);
    const int lower = (int)index_min(order, (lowers + 1L) * p) - 1;
    const int upper = (int)index_min(order, (uppers + 1L) * p) - 1;
    number *entry = pencil->spare.entries + 1;
    strip product = strip_of_dense(NULL, order, pencil->bits);
    for (int k = 0; k < lowers + uppers; k++) {
        strip next = strip_create(order, lower, upper, pencil->bits);
        for (int via = 0; via < order; via++) {
            for (int j = (int)index_max(0, via - 2 * p); j < via + 2 * p && j < order; j++) {
                set(entry, negated_entry(whole, k, via, j));
                for (int i = (int)index_max(0, via - upper);
                     !is_zero(entry) && i <= via + lower && i < order; i++) {
                    subtract_product(pencil, at(&next, i, j), at(&product, i, via), entry);
                }
            }
        }
        strip_free(&product);
        product = next;
    }
    return product;
}

precise_pencil *precise_create(const judged_problem *given, int bits)
{
    precise_pencil *pencil = oracle_memory(1, sizeof *pencil);
    pencil->bits = bits;
    pencil->spare = strip_create(5, 0, 0, bits);
    pencil->a = given->whole ? strip_of_lattice(pencil, given->whole)
                             : strip_of_dense(given->a, given->order, bits);
    pencil->b = strip_of_dense(given->b, given->order, bits);
    const int lower = (int)index_max(pencil->a.lower, pencil->b.lower);
    const int upper = (int)index_max(pencil->a.upper, pencil->b.upper);
    pencil->transposed = upper < lower;
    pencil->work = strip_create(given->order, (int)index_min(lower, upper), lower + upper, bits);
    return pencil;
}

void precise_destroy(precise_pencil *pencil)
{
    if (pencil) {
        strip_free(&pencil->a);
        strip_free(&pencil->b);
        strip_free(&pencil->work);
        strip_free(&pencil->spare);
    }
    free(pencil);
}

double precise_cost(const precise_pencil *pencil)
{
    const strip *work = &pencil->work;
    return (double)work->order * (work->lower + 1) * (work->upper + 1) *
           (20 + pow(pencil->bits / 64.0, 1.6));
}

static void fill_work(precise_pencil *pencil, wide_complex z)
{
    const strip *work = &pencil->work;
    number *shift = pencil->spare.entries + 1;
    set(shift, z);
    for (int i = 0; i < work->order; i++) {
        for (int j = (int)index_max(0, i - work->lower); j <= i + work->upper && j < work->order;
             j++) {
            const int row = pencil->transposed ? j : i;
            const number *entry = at(&pencil->a, row, i + j - row);
            number *to = at(work, i, j);
            mpfr_set_zero(to->re, 1);
            mpfr_set_zero(to->im, 1);
            if (entry) {
                mpfr_set(to->re, entry->re, MPFR_RNDN);
                mpfr_set(to->im, entry->im, MPFR_RNDN);
            }
            subtract_product(pencil, to, shift, at(&pencil->b, row, i + j - row));
        }
    }
}

static wide_complex mantissa_of(const precise_pencil *pencil, const number *z, long *exponent)
{
    number *scaled = pencil->spare.entries + 4;
    mpfr_mul_2si(scaled->re, z->re, -size_of(z), MPFR_RNDN);
    mpfr_mul_2si(scaled->im, z->im, -size_of(z), MPFR_RNDN);
    *exponent += size_of(z);
    return mpfr_get_d(scaled->re, MPFR_RNDN) + I * mpfr_get_d(scaled->im, MPFR_RNDN);
}

static void eliminate_below(const precise_pencil *pencil, int k)
{
    const strip *work = &pencil->work;
    const number *pivot = at(work, k, k);
    number *inverse = pencil->spare.entries + 2; /* negated */
    number *multiplier = pencil->spare.entries + 3;
    mpfr_fmma(multiplier->re, pivot->re, pivot->re, pivot->im, pivot->im, MPFR_RNDN);
    mpfr_div(inverse->re, pivot->re, multiplier->re, MPFR_RNDN);
    mpfr_div(inverse->im, pivot->im, multiplier->re, MPFR_RNDN);
    mpfr_neg(inverse->re, inverse->re, MPFR_RNDN);
    for (int i = k + 1; i <= k + work->lower && i < work->order; i++) {
        mpfr_set_zero(multiplier->re, 1);
        mpfr_set_zero(multiplier->im, 1);
        subtract_product(pencil, multiplier, at(work, i, k), inverse);
        for (int j = k + 1; at(work, k, j) && !is_zero(multiplier); j++) {
            subtract_product(pencil, at(work, i, j), multiplier, at(work, k, j));
        }
    }
}

wide_complex precise_determinant(precise_pencil *pencil, wide_complex z, long *exponent)
{
    const strip *work = &pencil->work;
    wide_complex determinant = 1;
    fill_work(pencil, z);
    for (int k = 0; k < work->order; k++) {
        int pivot = k;
        for (int i = k + 1; i <= k + work->lower && i < work->order; i++) {
            pivot = size_of(at(work, i, k)) > size_of(at(work, pivot, k)) ? i : pivot;
        }
        for (int j = k; at(work, k, j) && pivot != k; j++) {
            mpfr_swap(at(work, k, j)->re, at(work, pivot, j)->re);
            mpfr_swap(at(work, k, j)->im, at(work, pivot, j)->im);
        }
        if (is_zero(at(work, k, k))) {
            return 0;
        }
        determinant *= (pivot == k ? 1 : -1) * mantissa_of(pencil, at(work, k, k), exponent);
        determinant = oracle_normalised(determinant, exponent);
        eliminate_below(pencil, k);
    }
    return determinant;
}
