/* det(A - z B) by band LU with partial pivoting, a different z in each lane. Lanes choose their own
 * pivots, so a row interchange is a select under that row's mask. A *.simd.c file includes this
 * after the header of its numbers. */
#ifndef GBQD_DETERMINANT_LANE_LU_H
#define GBQD_DETERMINANT_LANE_LU_H

#include "determinant/lane_front.h"
#if LANE_PANELS
#include "determinant/lane_panel.h"
#endif

enum {
    /* From these lower bandwidths on, panels win. */
    REAL_PANEL_BAND = 19,
    COMPLEX_PANEL_BAND = 14
};

/* Sets the multipliers, in a spare column, and for each row the lanes that pivot on it. */
KERNEL void choose_one_pivot(front f, vec_bits *chosen, scaled_cvec *determinant)
{
    const number top = get(f, 0, 0);
    number pivot = top;
    vec largest = number_size(top, f.real);
    vec_bits row = {0};
    for (int i = 1; i <= f.lower; i++) {
        number candidate = get(f, i, 0);
        vec size = number_size(candidate, f.real);
        vec_bits better = size > largest;
        pivot = number_select(better, candidate, pivot);
        row = (better & i) | (~better & row);
        largest = vec_max(size, largest);
    }
    number inverse = number_pivot(determinant, pivot, f.real);
    negate_where(determinant, row != 0);
    for (int i = 1; i <= f.lower; i++) {
        chosen[i] = row == i;
        put(f, i, f.columns,
            number_times(number_select(chosen[i], top, get(f, i, 0)), inverse, f.real));
    }
}

KERNEL void eliminate(front f, const vec_bits *chosen, gbqd_index first, int count)
{
    number top[COLUMNS_AT_ONCE];
    number pivot_row[COLUMNS_AT_ONCE];
    UNROLLED
    for (int j = 0; j < count; j++) {
        pivot_row[j] = top[j] = get(f, 0, first + j);
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits lanes = chosen[i];
        UNROLLED
        for (int j = 0; j < count; j++) {
            pivot_row[j] = number_select(lanes, get(f, i, first + j), pivot_row[j]);
        }
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits lanes = chosen[i];
        const number multiplier = get(f, i, f.columns);
        UNROLLED
        for (int j = 0; j < count; j++) {
            number value = number_select(lanes, top[j], get(f, i, first + j));
            put(f, i - 1, first + j - 1,
                number_minus_product(value, multiplier, pivot_row[j], f.real));
        }
    }
}

/* The last column stays zero in the old rows, because nothing is shifted into it. */
KERNEL void single_step(front f, scaled_cvec *determinant)
{
    vec_bits *chosen = (vec_bits *)entry_at(f, 0, f.columns + 1);
    choose_one_pivot(f, chosen, determinant);
    gbqd_index j = 1;
    for (; j + COLUMNS_AT_ONCE <= f.columns; j += COLUMNS_AT_ONCE) {
        eliminate(f, chosen, j, COLUMNS_AT_ONCE);
    }
    for (; j < f.columns; j++) {
        eliminate(f, chosen, j, 1);
    }
}

KERNEL scaled_cvec band_determinant(front f, const band *matrix, span rows, number z)
{
    scaled_cvec determinant = scaled_one();
    f.columns = band_width(matrix) + f.panel - 1;
    for (gbqd_index k = 0; k < rows.count; k += f.panel) {
        for (int i = k == 0 ? 0 : f.lower; i < f.lower + f.panel; i++) {
            const gbqd_index row = rows.first + k + i;
            bring_in(f, matrix, i,
                     k + i < rows.count ? matrix->entries + row * band_width(matrix) : NULL, z);
            /* How large a pencil's rows are depends on z, and pivoting needs them alike. */
            if (matrix->to_b) {
                const vec size = row_size(f, i);
                divide_row(f, i, vec_select(size > 0, size, vec_all(1)), &determinant);
            }
        }
        if (k > 0 && k % ROWS_BETWEEN_RESCUES == 0 && k + f.lower < rows.count) {
            favour_old_rows(f, &determinant);
        }
#if LANE_PANELS
        if (f.panel > 1) {
            panel_step(f, &determinant);
            continue;
        }
#endif
        single_step(f, &determinant);
    }
    return determinant;
}

/* The three-term recurrence needs neither pivots nor divisions to be backward stable. */
KERNEL scaled_cvec tridiagonal_determinant(const band *matrix, span rows, number z, bool real)
{
    vec_bits exponent = {0};
    number minor = number_of((cvec){vec_all(1), {0}});
    number before =
        number_of((cvec){{0}, {0}}); /* the minor before, times the entry above the diagonal */
    /* Where the entries off the diagonal are real, their products cost half. */
    const bool plain = band_is_plain(matrix);
    const double *row = matrix->entries + 3 * rows.first;
    for (gbqd_index k = 0; k < rows.count; k++, row += 3) {
        const number below =
            plain
                ? number_times_real(
                      before, number_scaled(number_from_band(matrix, row, true), vec_all(-1)), real)
                : number_times(number_scaled(before, vec_all(-1)),
                               shifted_entry(matrix, row, false, z, real), real);
        const number negated =
            number_scaled(shifted_entry(matrix, row + 1, true, z, real), vec_all(-1));
        const number next = number_minus_product(below, minor, negated, real);
        before = plain ? number_times_real(minor, number_from_band(matrix, row + 2, true), real)
                       : number_times(minor, shifted_entry(matrix, row + 2, false, z, real), real);
        const vec scale =
            normaliser(number_size(next, real) + number_size(before, real), &exponent);
        minor = number_scaled(next, scale);
        before = number_scaled(before, scale);
    }
    return (scaled_cvec){number_rounded(minor), exponent};
}

KERNEL scaled_cvec determinant_of(const band *matrix, span rows, number z, bool real, double *work)
{
    if (matrix->lower == 1 && matrix->upper == 1) {
        return tridiagonal_determinant(matrix, rows, z, real);
    }
    if (!LANE_PANELS || matrix->lower < (real ? REAL_PANEL_BAND : COMPLEX_PANEL_BAND)) {
        return band_determinant((front){matrix->lower, 1, 0, real, (vec *)work}, matrix, rows, z);
    }
    return band_determinant((front){matrix->lower, PANEL, 0, real, (vec *)work}, matrix, rows, z);
}

static void multiply(const band *matrix, span rows, const point_batch *z, double *work,
                     scaled_batch *f)
{
    const band own = *matrix; /* which no store into the front can change */
    unsigned mode = denormals_off();
    bool real = !matrix->to_imag;
    for (int lane = 0; lane < BATCH; lane++) {
        real &= z->imag[lane] == 0;
    }
    for (int lane = 0; lane < BATCH; lane += LANES) {
        const number shift = number_of(cvec_load(z, lane));
        scaled_join(f, lane,
                    real ? determinant_of(&own, rows, shift, true, work)
                         : determinant_of(&own, rows, shift, false, work));
    }
    denormals_restore(mode);
}

#endif
