/* The transforms of chase.h in SIMD lanes: how they are chosen, and applied. */
#ifndef GBQD_REDUCTION_LANE_TRANSFORM_H
#define GBQD_REDUCTION_LANE_TRANSFORM_H

#define TERMS 2
#include "determinant/lane_expansion.h"
#include "methods/reduction/chase.h"

/* Low parts underflow not far below this. */
#define VANISHING 1e-250

/* Of the angle between the left and the right pair; below it a transform would cost every digit. */
#define LEAST_COSINE 1e-18

/* On rows x and y: the exchange, x += p y, y -= q x. Its inverse on the columns: the exchange,
 * y -= p x, x += q y. */
typedef struct {
    vec_bits exchanges;
    number p;
    number q;
} transform;

typedef struct {
    number x;
    number y;
} pair;

KERNEL number number_zero(void)
{
    return number_of((cvec){{0}, {0}});
}

KERNEL number number_negated(number a)
{
    return (number){{{-a.re.term[0], -a.re.term[1]}}, {{-a.im.term[0], -a.im.term[1]}}};
}

/* sum += a b, in 10 operations. The rounding of the product and that of the sum are taken in one.
 */
KERNEL void accumulate(expansion *sum, expansion a, expansion b)
{
    const vec product = a.term[0] * b.term[0];
    const vec high = sum->term[0] + product;
    const vec kept = high - sum->term[0];
#if LANES > 2
    const vec rest = multiply_add(a.term[0], b.term[0], -kept);
#else
    const vec rest = (product - kept) + product_error(a.term[0], b.term[0], product);
#endif
    const vec low =
        multiply_add(a.term[0], b.term[1], multiply_add(a.term[1], b.term[0], sum->term[1]));
    *sum = (expansion){{high, ((sum->term[0] - (high - kept)) + rest) + low}};
}

/* Exact unless the high part has cancelled, and then good to the rounding of the operands. */
KERNEL expansion tidied(expansion sum)
{
    const vec high = sum.term[0] + sum.term[1];
    return (expansion){{high, sum.term[1] - (high - sum.term[0])}};
}

/* c + a b, whose low part may be several roundings of the operands. */
KERNEL number plus_product(number c, number a, number b, bool real)
{
    accumulate(&c.re, a.re, b.re);
    if (real) {
        return (number){c.re, {{{0}}}};
    }
    accumulate(&c.im, a.re, b.im);
    accumulate(&c.re, number_negated(a).im, b.im);
    accumulate(&c.im, a.im, b.re);
    return c;
}

KERNEL number number_tidied(number a, bool real)
{
    return (number){tidied(a.re), real ? a.im : tidied(a.im)};
}

KERNEL pair pair_tidied(pair both, bool real)
{
    return (pair){number_tidied(both.x, real), number_tidied(both.y, real)};
}

KERNEL pair exchanged(vec_bits exchanges, pair both)
{
    return (pair){number_select(exchanges, both.y, both.x),
                  number_select(exchanges, both.x, both.y)};
}

/* The second shear's result can wait for the next transform to be tidied. The first one's cannot:
 * where it has cancelled, sparse bands would get pairs of noise that lie at right angles. */
KERNEL pair on_rows(const transform *t, pair both, bool real)
{
    both = exchanged(t->exchanges, both);
    both.x = number_tidied(plus_product(both.x, t->p, both.y, real), real);
    both.y = plus_product(both.y, number_negated(t->q), both.x, real);
    return both;
}

KERNEL pair on_columns(const transform *t, pair both, bool real)
{
    both = exchanged(t->exchanges, both);
    both.y = number_tidied(plus_product(both.y, number_negated(t->p), both.x, real), real);
    both.x = plus_product(both.x, t->q, both.y, real);
    return both;
}

KERNEL vec size_of(number a, bool real)
{
    return cvec_size(number_rounded(a), real);
}

KERNEL number quotient(number a, number b, bool real)
{
    vec_bits unused = {0};
    const vec scale = real ? vec_all(1) : normaliser(size_of(b, real), &unused);
    const cvec inverse =
        cvec_scaled(cvec_inverse(cvec_scaled(number_rounded(b), scale), real), scale);
    const cvec high = cvec_times(number_rounded(a), inverse, real);
    const number rest =
        number_tidied(plus_product(a, number_negated(number_of(high)), b, real), real);
    const cvec low = cvec_times(number_rounded(rest), inverse, real);
    return (number){{{high.re, low.re}}, {{high.im, low.im}}};
}

KERNEL pair pair_select(vec_bits condition, pair yes, pair no)
{
    return (pair){number_select(condition, yes.x, no.x), number_select(condition, yes.y, no.y)};
}

KERNEL pair pair_conjugate(pair both)
{
    return (pair){{both.x.re, number_negated(both.x).im}, {both.y.re, number_negated(both.y).im}};
}

/* The transform that makes y zero in a column's pair and in a row's, and the x that it leaves in
 * each. Of a symmetric band it is a rotation, but for a diagonal scaling. A pair that counts as
 * zero asks nothing, and the transform is then the rotation for the other. */
KERNEL transform eliminate(pair *column, pair *row, double negligible, bool real)
{
    vec_bits unused = {0};
    *column = pair_tidied(*column, real);
    *row = pair_tidied(*row, real);
    const vec down = vec_max(size_of(column->x, real), size_of(column->y, real));
    const vec across = vec_max(size_of(row->x, real), size_of(row->y, real));
    const vec scales[] = {normaliser(down, &unused), normaliser(across, &unused)};
    const cvec first = cvec_times(cvec_scaled(number_rounded(column->x), scales[0]),
                                  cvec_scaled(number_rounded(row->x), scales[1]), real);
    const cvec second = cvec_times(cvec_scaled(number_rounded(column->y), scales[0]),
                                   cvec_scaled(number_rounded(row->y), scales[1]), real);
    const vec_bits singular =
        cvec_size((cvec){first.re + second.re, first.im + second.im}, real) < LEAST_COSINE;
    const vec_bits no_column =
        (down < VANISHING) | (singular & (down < negligible) & (down < across));
    const vec_bits no_row =
        (across < VANISHING) | (singular & (across < negligible) & (across <= down));
    transform t = {.exchanges = cvec_size(second, real) > cvec_size(first, real)};
    pair left = *column;
    pair right = *row;
    if (vec_mask(no_column | no_row) != 0) {
        const pair unit = {number_of((cvec){vec_all(1), {0}}), number_zero()};
        left = pair_select(no_column, pair_select(no_row, unit, pair_conjugate(right)), left);
        right = pair_select(no_row, pair_conjugate(left), right);
        t.exchanges = (t.exchanges & ~(no_column | no_row)) |
                      ((no_column | no_row) & (size_of(left.y, real) > size_of(left.x, real)));
    }
    left = exchanged(t.exchanges, left);
    right = exchanged(t.exchanges, right);
    t.p = quotient(right.y, right.x, real);
    left.x = number_tidied(plus_product(left.x, t.p, left.y, real), real);
    t.q = quotient(left.y, left.x, real);
    *column = (pair){number_select(no_column, number_zero(), left.x), number_zero()};
    *row = (pair){number_select(no_row, number_zero(), right.x), number_zero()};
    return t;
}

#endif
