/* The front of a band LU in SIMD lanes: the rows that the next pivots can come from. A step brings
 * in rows of A at the bottom, eliminates as many columns, and writes what is left that much higher
 * and further left. Only band_lu.simd.c includes this. */
#ifndef GBQD_EVALUATE_LANE_FRONT_H
#define GBQD_EVALUATE_LANE_FRONT_H

#include "base/lanes.h"
#include "evaluate/kernels.h"

/* An entry is one vector if z is real, and otherwise two. */
typedef struct {
    int lower;
    int panel; /* pivots in a step */
    gbqd_index columns;
    bool real;
    vec *entries; /* by columns, of lower + panel rows */
} front;

KERNEL int vectors_an_entry(front f)
{
    return f.real ? 1 : 2;
}

KERNEL vec *entry_at(front f, gbqd_index i, gbqd_index j)
{
    return f.entries + (i + j * (f.lower + f.panel)) * vectors_an_entry(f);
}

KERNEL cvec get(front f, gbqd_index i, gbqd_index j)
{
    const vec *at = entry_at(f, i, j);
    return (cvec){at[0], f.real ? (vec){0} : at[1]};
}

KERNEL void put(front f, gbqd_index i, gbqd_index j, cvec value)
{
    vec *at = entry_at(f, i, j);
    at[0] = value.re;
    if (!f.real) {
        at[1] = value.im;
    }
}

/* Row i of the front becomes a row of A - z I. Past the end, where `row` is NULL, it becomes a row
 * of the identity, which leaves the determinant as it is. */
KERNEL void bring_in(front f, int i, const double *row, cvec z)
{
    const gbqd_index first = row ? index_max(0, i - f.lower) : 0;
    const gbqd_index end = row ? f.columns - (f.panel - 1) + i - f.lower : 0;
    for (gbqd_index j = 0; j < first; j++) {
        put(f, i, j, (cvec){{0}, {0}});
    }
    for (gbqd_index j = first; j < end; j++) {
        put(f, i, j, (cvec){vec_all(row[j + f.lower - i]), {0}});
    }
    for (gbqd_index j = end; j < f.columns; j++) {
        put(f, i, j, (cvec){{0}, {0}});
    }
    put(f, i, i, row ? (cvec){row[f.lower] - z.re, -z.im} : (cvec){vec_all(1), {0}});
}

KERNEL vec row_size(front f, int i)
{
    vec size = {0};
    for (gbqd_index j = 0; j < f.columns; j++) {
        size = vec_max(size, cvec_size(get(f, i, j), f.real));
    }
    return size;
}

/* See OLD_ROW_SCALE. */
KERNEL void favour_old_rows(front f, scaled_cvec *determinant)
{
    const vec wanted = OLD_ROW_SCALE * row_size(f, f.lower);
    for (int i = 0; i < f.lower; i++) {
        vec shortfall = row_size(f, i) / wanted;
        vec_bits faded = (shortfall < 1) & (shortfall > 0);
        vec scale = normaliser(vec_select(faded, shortfall, vec_all(1)), &determinant->exponent);
        for (gbqd_index j = 0; j < f.columns; j++) {
            put(f, i, j, cvec_scaled(get(f, i, j), scale));
        }
    }
}

#endif
