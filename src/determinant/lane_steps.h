/* One step of the band LU. Lanes choose their own pivots, so a row interchange is a select under
 * that row's mask. Where `kept` is not NULL it gets the step's factors: the row of the pivot, the
 * multipliers, the pivot's inverse, and the rest of its row. */
#ifndef GBQD_DETERMINANT_LANE_STEPS_H
#define GBQD_DETERMINANT_LANE_STEPS_H

#include "determinant/lane_front.h"

KERNEL void keep(front f, vec *kept, gbqd_index k, number value)
{
    if (kept) {
        number_store(kept + 1 + k * vectors_an_entry(f), value, f.real);
    }
}

/* Sets the multipliers, in a spare column, and for each row the lanes that pivot on it. */
KERNEL void choose_one_pivot(front f, vec_bits *chosen, scaled_cvec *determinant, vec *kept)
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
        keep(f, kept, i - 1, get(f, i, f.columns));
    }
    keep(f, kept, f.lower, inverse);
    if (kept) {
        *kept = (vec)row;
    }
}

KERNEL void eliminate(front f, const vec_bits *chosen, gbqd_index first, int count, vec *kept)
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
    UNROLLED
    for (int j = 0; j < count; j++) {
        keep(f, kept, f.lower + first + j, pivot_row[j]);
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
KERNEL void single_step(front f, scaled_cvec *determinant, vec *kept)
{
    vec_bits *chosen = (vec_bits *)entry_at(f, 0, f.columns + 1);
    choose_one_pivot(f, chosen, determinant, kept);
    gbqd_index j = 1;
    for (; j + COLUMNS_AT_ONCE <= f.columns; j += COLUMNS_AT_ONCE) {
        eliminate(f, chosen, j, COLUMNS_AT_ONCE, kept);
    }
    for (; j < f.columns; j++) {
        eliminate(f, chosen, j, 1, kept);
    }
}

#endif
