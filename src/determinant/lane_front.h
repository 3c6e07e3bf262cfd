/* The front of a band LU in SIMD lanes: the rows that the next pivots can come from. A step brings
 * in rows of A at the bottom, eliminates as many columns, and writes what is left that much higher
 * and further left. */
#ifndef GBQD_DETERMINANT_LANE_FRONT_H
#define GBQD_DETERMINANT_LANE_FRONT_H

#include "determinant/kernels.h"
#include "determinant/lane_entries.h"

/* An entry has no imaginary part if z and the matrix are real. */
typedef struct {
    int lower;
    int panel; /* pivots in a step */
    gbqd_index columns;
    bool real;
    vec *entries; /* by columns, of lower + panel rows */
} front;

KERNEL int vectors_an_entry(front f)
{
    return (f.real ? 1 : 2) * COMPONENT_VECTORS;
}

KERNEL vec *entry_at(front f, gbqd_index i, gbqd_index j)
{
    return f.entries + (i + j * (f.lower + f.panel)) * vectors_an_entry(f);
}

KERNEL number get(front f, gbqd_index i, gbqd_index j)
{
    return number_load(entry_at(f, i, j), f.real);
}

KERNEL void put(front f, gbqd_index i, gbqd_index j, number value)
{
    number_store(entry_at(f, i, j), value, f.real);
}

/* Row i of the front becomes a row of A - z B. Past the end, where `row` is NULL, it becomes a row
 * of the identity, which leaves the determinant as it is. */
KERNEL void bring_in(front f, const band *matrix, int i, const double *row, number z)
{
    const gbqd_index first = row ? index_max(0, i - f.lower) : 0;
    const gbqd_index end = row ? f.columns - (f.panel - 1) + i - f.lower : 0;
    for (gbqd_index j = 0; j < first; j++) {
        put(f, i, j, number_zero());
    }
    for (gbqd_index j = first; j < end; j++) {
        put(f, i, j, shifted_entry(matrix, row + j + f.lower - i, false, z, f.real));
    }
    for (gbqd_index j = end; j < f.columns; j++) {
        put(f, i, j, number_zero());
    }
    put(f, i, i,
        row ? shifted_entry(matrix, row + f.lower, true, z, f.real)
            : number_of((cvec){vec_all(1), {0}}));
}

KERNEL vec row_size(front f, int i)
{
    vec size = {0};
    for (gbqd_index j = 0; j < f.columns; j++) {
        size = vec_max(size, number_size(get(f, i, j), f.real));
    }
    return size;
}

/* By the power of two just below `size`. Returns the factor. */
KERNEL vec divide_row(front f, int i, vec size, scaled_cvec *determinant)
{
    const vec scale = normaliser(size, &determinant->exponent);
    for (gbqd_index j = 0; j < f.columns; j++) {
        put(f, i, j, number_scaled(get(f, i, j), scale));
    }
    return scale;
}

/* See OLD_ROW_SCALE. Unless it is NULL, `scales` gets the factors. */
KERNEL void favour_old_rows(front f, scaled_cvec *determinant, vec *scales)
{
    const vec wanted = OLD_ROW_SCALE * row_size(f, f.lower);
    for (int i = 0; i < f.lower; i++) {
        vec shortfall = row_size(f, i) / wanted;
        vec_bits faded = (shortfall < 1) & (shortfall > 0);
        const vec scale = divide_row(f, i, vec_select(faded, shortfall, vec_all(1)), determinant);
        if (scales) {
            scales[i] = scale;
        }
    }
}

KERNEL bool is_rescue_step(gbqd_index k, int lower, gbqd_index order)
{
    return k > 0 && k % ROWS_BETWEEN_RESCUES == 0 && k + lower < order;
}

/* Where the factors of the front's rows go, by their number in it. */
typedef struct {
    vec *of_new;
    vec *of_old;
} front_scales;

/* Makes the front ready for the step that begins at row k of `rows`. `kept` may be NULL. */
KERNEL void fill_front(front f, const band *matrix, span rows, gbqd_index k, number z,
                       scaled_cvec *determinant, const front_scales *kept)
{
    for (int i = k == 0 ? 0 : f.lower; i < f.lower + f.panel; i++) {
        const gbqd_index row = rows.first + k + i;
        bring_in(f, matrix, i,
                 k + i < rows.count ? matrix->entries + row * band_width(matrix) : NULL, z);
        /* How large a pencil's rows are depends on z, and pivoting needs them alike. */
        if (matrix->to_b) {
            const vec size = row_size(f, i);
            const vec scale = divide_row(f, i, vec_select(size > 0, size, vec_all(1)), determinant);
            if (kept) {
                kept->of_new[i] = scale;
            }
        }
    }
    if (is_rescue_step(k, f.lower, rows.count)) {
        favour_old_rows(f, determinant, kept ? kept->of_old : NULL);
    }
}

#endif
