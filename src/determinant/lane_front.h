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

/* By the power of two just below `size`. */
KERNEL void divide_row(front f, int i, vec size, scaled_cvec *determinant)
{
    const vec scale = normaliser(size, &determinant->exponent);
    for (gbqd_index j = 0; j < f.columns; j++) {
        put(f, i, j, number_scaled(get(f, i, j), scale));
    }
}

/* See OLD_ROW_SCALE. */
KERNEL void favour_old_rows(front f, scaled_cvec *determinant)
{
    const vec wanted = OLD_ROW_SCALE * row_size(f, f.lower);
    for (int i = 0; i < f.lower; i++) {
        vec shortfall = row_size(f, i) / wanted;
        vec_bits faded = (shortfall < 1) & (shortfall > 0);
        divide_row(f, i, vec_select(faded, shortfall, vec_all(1)), determinant);
    }
}

#endif
