/* The kernel of inertia.h. A *.simd.c file includes this after the header of its numbers. */
#ifndef GBQD_DETERMINANT_LANE_INERTIA_H
#define GBQD_DETERMINANT_LANE_INERTIA_H

#include "determinant/inertia.h"
#include "determinant/lane_entries.h"

enum {
    /* Vectors of points that go through a tridiagonal together, since each row waits for the last.
     */
    STREAMS = COMPONENT_VECTORS == 1 ? 4 : COMPONENT_VECTORS == 2 ? 2 : 1,
    ROWS_A_RUN = 32
};

/* Of the minors of a run, and of the pivots at its ends. */
#define WIDEST_DRIFT 0x1p400

typedef struct {
    number z;
    vec bias; /* the signed share by which pivots are moved */
    vec_bits negative;
    vec mantissa; /* of the determinant's modulus */
    vec_bits exponent;
} tally;

KERNEL tally tally_open(const band *form, const inertia *points, gbqd_index count)
{
    tally made = {.mantissa = vec_all(1)};
    vec high = {0};
    vec low = {0};
    vec bias = {0};
    for (int lane = 0; lane < LANES; lane++) {
        const inertia *point = &points[lane < count ? lane : count - 1];
        high[lane] = point->z.high;
        low[lane] = point->z.low;
        bias[lane] = point->side * inertia_rounding(form, COMPONENT_VECTORS);
    }
    made.bias = bias;
    made.z = number_plus(number_of((cvec){high, {0}}), (cvec){low, {0}}, true);
    return made;
}

/* A pivot that is no number spoils all later ones, and they count on the safe side. */
KERNEL void tally_close(const tally *found, const band *form, inertia *points, gbqd_index count)
{
    for (int lane = 0; lane < LANES && lane < count; lane++) {
        const gbqd_index counted = -found->negative[lane];
        const bool spoilt = !(found->mantissa[lane] < INFINITY);
        points[lane].below = spoilt && points[lane].side != COUNT_PLAIN
                                 ? (points[lane].side == COUNT_AT_MOST) * form->order
                                 : counted;
        points[lane].log_f = (double)found->exponent[lane] + log2(found->mantissa[lane]);
    }
}

/* `terms` is the sum of the moduli of all that the pivot was made of. */
KERNEL number count_pivot(tally *found, number pivot, vec terms)
{
    pivot = number_off_zero(number_plus(pivot, (cvec){found->bias * terms, {0}}, true), true);
    const vec rounded = number_rounded(pivot).re;
    const vec size = vec_abs(rounded);
    found->negative += rounded < 0;
    found->mantissa *= size * normaliser(size, &found->exponent);
    return pivot;
}

KERNEL void tally_normalise(tally *found)
{
    const vec mantissa = found->mantissa;
    found->mantissa = vec_select(mantissa < INFINITY,
                                 mantissa * normaliser(mantissa, &found->exponent), mantissa);
}

KERNEL vec diagonal_terms(const band *form, const double *entry, const tally *found)
{
    return fabs(*entry) + number_size(found->z, true) * (form->to_b ? entry[form->to_b] : 1);
}

/* Takes some rows of a tridiagonal pivot by pivot, and returns the last. */
KERNEL number run_by_pivots(const band *form, span rows, tally *found, number pivot, bool real)
{
    for (const double *row = form->entries + 2 * rows.first;
         row < form->entries + 2 * span_end(rows); row += 2) {
        const number beside = shifted_entry(form, row, false, found->z, real);
        const number ratio = number_over_real(beside, pivot, real);
        const number next = number_minus_product(shifted_entry(form, row + 1, true, found->z, true),
                                                 ratio, number_conjugate(beside), real);
        const vec terms = diagonal_terms(form, row + 1, found) +
                          number_size(ratio, real) * number_size(beside, real);
        pivot = count_pivot(found, next, terms);
    }
    return pivot;
}

/* Sturm's sequence: each pivot is the ratio of two minors, which take no division. */
typedef struct {
    number minor;
    number before;
    vec_bits changes; /* of sign */
} sequence;

KERNEL vec_bits sign_bits(number value)
{
    return (vec_bits)number_rounded(value).re & INT64_MIN;
}

KERNEL number loose_entry(const band *form, const double *entry, bool diagonal, number z)
{
    const number a = number_from_band(form, entry, true);
    return form->to_b ? loose_difference(
                            a, loose_product(z, number_from_band(form, entry + form->to_b, true)))
           : diagonal ? loose_difference(a, z)
                      : a;
}

KERNEL sequence next_in_sequence(const band *form, const double *row, const tally *found,
                                 sequence at, bool is_biased, bool real)
{
    const number beside = real ? loose_entry(form, row, false, found->z)
                               : shifted_entry(form, row, false, found->z, false);
    const number square = real ? loose_product(beside, beside)
                               : number_times(beside, number_conjugate(beside), false);
    number diagonal = loose_entry(form, row + 1, true, found->z);
    number rest = loose_product(square, at.before);
    if (is_biased) {
        diagonal = loose_nudged(diagonal, found->bias * diagonal_terms(form, row + 1, found));
        rest = loose_nudged(
            rest, (vec)((vec_bits)(-found->bias * number_size(rest, true)) ^ sign_bits(at.minor)));
    }
    const number next = loose_tidied(loose_difference(loose_product(diagonal, at.minor), rest));
    return (sequence){next, at.minor,
                      at.changes +
                          (vec_bits)((vec_words)(sign_bits(next) ^ sign_bits(at.minor)) >> 63)};
}

KERNEL bool is_in_range(number value)
{
    const vec size = number_size(value, true);
    return vec_mask(~((size > 1 / WIDEST_DRIFT) & (size < WIDEST_DRIFT))) == 0;
}

/* A run whose minors leave the range is taken again by pivots. */
KERNEL void count_tridiagonal(const band *form, tally *found, bool is_biased, bool real)
{
    const number one = number_of((cvec){vec_all(1), {0}});
    number pivots[STREAMS];
    for (int s = 0; s < STREAMS; s++) {
        pivots[s] = one;
    }
    for (gbqd_index first = 0; first < form->order; first += ROWS_A_RUN) {
        const span rows = {first, index_min(ROWS_A_RUN, form->order - first)};
        sequence at[STREAMS];
        UNROLLED
        for (int s = 0; s < STREAMS; s++) {
            at[s] = (sequence){pivots[s], one, {0}};
        }
        for (const double *row = form->entries + 2 * first;
             row < form->entries + 2 * span_end(rows); row += 2) {
            UNROLLED
            for (int s = 0; s < STREAMS; s++) {
                at[s] = next_in_sequence(form, row, &found[s], at[s], is_biased, real);
            }
        }
        UNROLLED
        for (int s = 0; s < STREAMS; s++) {
            if (is_in_range(pivots[s]) && is_in_range(at[s].minor) && is_in_range(at[s].before)) {
                found[s].negative -= at[s].changes;
                found[s].mantissa *= number_size(at[s].minor, true) / number_size(pivots[s], true);
                pivots[s] = number_over_real(at[s].minor, at[s].before, true);
            } else {
                pivots[s] = run_by_pivots(form, rows, &found[s], pivots[s], real);
            }
            tally_normalise(&found[s]);
        }
    }
}

/* The front is the lower triangle of the next width + 1 rows, by rows; a step writes what is left
 * of it one place up and to the left. After it come its first column, conjugated, and the terms of
 * its diagonal. */
KERNEL void count_band(const band *form, tally *found, bool real, vec *work)
{
    const int width = form->lower;
    const int size = (real ? 1 : 2) * COMPONENT_VECTORS;
    const gbqd_index stride = (width + 1L) * size;
    vec *column = work + (width + 1) * stride;
    vec *terms = column + stride;
    for (gbqd_index k = 0; k < form->order; k++) {
        const int last = (int)index_min(width, form->order - 1 - k);
        for (int i = k == 0 ? 0 : width; i <= last; i++) {
            const double *row = band_at(form, k + i, k);
            for (int j = 0; j <= i; j++) {
                number_store(work + i * stride + j * size,
                             shifted_entry(form, row + j, j == i, found->z, real), real);
            }
            terms[i] = diagonal_terms(form, row + i, found);
        }
        const number pivot = count_pivot(found, number_load(work, true), terms[0]);
        const number inverse = number_over_real(number_of((cvec){vec_all(1), {0}}), pivot, true);
        for (int i = 1; i <= last; i++) {
            vec *row = work + i * stride;
            const number first = number_load(row, real);
            const number ratio = number_times_real(first, inverse, real);
            number_store(column + i * size, number_conjugate(first), real);
            terms[i - 1] = terms[i] + number_size(ratio, real) * number_size(first, real);
            for (int j = 1; j <= i; j++) {
                number_store(row - stride + (j - 1) * size,
                             number_minus_product(number_load(row + j * size, real), ratio,
                                                  number_load(column + j * size, real), real),
                             real);
            }
        }
        tally_normalise(found);
    }
}

KERNEL void count_real_tridiagonal(const band *form, tally *found, bool is_biased)
{
    const band plain = {0, form->order, 1, 0, form->entries, .to_low = form->to_low};
    if (form->to_b) {
        count_tridiagonal(form, found, is_biased, true);
    } else {
        count_tridiagonal(&plain, found, is_biased, true);
    }
}

KERNEL void count_together(const band *form, tally *found, bool is_biased, double *work)
{
    if (form->lower != 1) {
        form->to_imag ? count_band(form, found, false, (vec *)work)
                      : count_band(form, found, true, (vec *)work);
    } else if (form->to_imag) {
        count_tridiagonal(form, found, true, false);
    } else if (is_biased) {
        count_real_tridiagonal(form, found, true);
    } else {
        count_real_tridiagonal(form, found, false);
    }
}

static void count_below(const band *form, inertia *points, gbqd_index count, double *work)
{
    const band own = *form; /* which no store into the front can change */
    const unsigned mode = denormals_off();
    const gbqd_index streams = form->lower == 1 ? STREAMS : 1;
    for (gbqd_index done = 0; done < count; done += streams * LANES) {
        tally found[STREAMS];
        for (gbqd_index s = 0; s < streams; s++) {
            const gbqd_index first = index_min(done + s * LANES, count - 1);
            found[s] = tally_open(&own, points + first, count - first);
        }
        bool is_biased = false;
        for (gbqd_index k = done; k < index_min(count, done + streams * LANES); k++) {
            is_biased |= points[k].side != COUNT_PLAIN;
        }
        count_together(&own, found, is_biased, work);
        for (gbqd_index s = 0; s < streams && done + s * LANES < count; s++) {
            tally_close(&found[s], &own, points + done + s * LANES, count - done - s * LANES);
        }
    }
    denormals_restore(mode);
}

#endif
