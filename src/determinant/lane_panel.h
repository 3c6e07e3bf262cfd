/* A step of PANEL pivots, for fronts that outgrow the first-level cache. Most entries are then read
 * and written once for all of them. Only lane_lu.h includes this, in double precision. */
#ifndef GBQD_DETERMINANT_LANE_PANEL_H
#define GBQD_DETERMINANT_LANE_PANEL_H

#include "determinant/lane_front.h"

enum {
    /* Columns are updated this many vectors wide: their pivot rows take half the registers. */
    VECTORS_AT_ONCE = LANES == 8 ? 4 : 2
};

/* The rows that some lane takes one pivot from. */
typedef struct {
    int count;
    int rows[LANES];
    vec_bits lanes[LANES];
} interchange;

/* Exchanges row `top` with each lane's pivot row, in some columns. */
KERNEL void exchange(front f, const interchange *swap, int top, gbqd_index first, int count)
{
    cvec old[PANEL];
    cvec chosen[PANEL];
    UNROLLED
    for (int j = 0; j < count; j++) {
        chosen[j] = old[j] = get(f, top, first + j);
    }
    for (int k = 0; k < swap->count; k++) {
        const vec_bits lanes = swap->lanes[k];
        const int row = swap->rows[k];
        UNROLLED
        for (int j = 0; j < count; j++) {
            cvec value = get(f, row, first + j);
            chosen[j] = cvec_select(lanes, value, chosen[j]);
            put(f, row, first + j, cvec_select(lanes, old[j], value));
        }
    }
    UNROLLED
    for (int j = 0; j < count; j++) {
        put(f, top, first + j, chosen[j]);
    }
}

KERNEL void choose_pivots(front f, int k, interchange *swap, scaled_cvec *determinant)
{
    vec largest = cvec_size(get(f, k, k), f.real);
    vec_bits rows = (vec_bits){0} + k;
    for (int i = k + 1; i <= k + f.lower; i++) {
        vec size = cvec_size(get(f, i, k), f.real);
        rows = (vec_bits)vec_select(size > largest, (vec)((vec_bits){0} + i), (vec)rows);
        largest = vec_max(size, largest);
    }
    negate_where(determinant, rows != k);
    int count = 0;
    for (unsigned left = vec_mask(rows != k); left != 0; count++) {
        const int64_t row = rows[__builtin_ctz(left)];
        swap->rows[count] = (int)row;
        swap->lanes[count] = rows == row;
        left &= ~vec_mask(rows == row);
    }
    swap->count = count;
}

/* Leaves the multipliers below the diagonal, in the order of the rows after all interchanges. */
KERNEL void factor_panel(front f, interchange *swaps, scaled_cvec *determinant)
{
    UNROLLED
    for (int k = 0; k < PANEL; k++) {
        choose_pivots(f, k, &swaps[k], determinant);
        exchange(f, &swaps[k], k, 0, PANEL);
        const cvec inverse = take_pivot(determinant, get(f, k, k), f.real);
        cvec pivot_row[PANEL];
        UNROLLED
        for (int j = k + 1; j < PANEL; j++) {
            pivot_row[j] = get(f, k, j);
        }
        for (int i = k + 1; i <= k + f.lower; i++) {
            const cvec multiplier = cvec_times(get(f, i, k), inverse, f.real);
            put(f, i, k, multiplier);
            UNROLLED
            for (int j = k + 1; j < PANEL; j++) {
                put(f, i, j, cvec_minus_product(get(f, i, j), multiplier, pivot_row[j], f.real));
            }
        }
    }
}

KERNEL void update_columns(front f, front panel, gbqd_index first, int count)
{
    cvec pivot_rows[PANEL][VECTORS_AT_ONCE];
    UNROLLED
    for (int k = 0; k < PANEL; k++) {
        UNROLLED
        for (int j = 0; j < count; j++) {
            cvec value = get(f, k, first + j);
            UNROLLED
            for (int above = 0; above < k; above++) {
                value =
                    cvec_minus_product(value, get(panel, k, above), pivot_rows[above][j], f.real);
            }
            pivot_rows[k][j] = value;
        }
    }
    for (int i = PANEL; i < f.lower + PANEL; i++) {
        cvec values[VECTORS_AT_ONCE];
        UNROLLED
        for (int j = 0; j < count; j++) {
            values[j] = get(f, i, first + j);
        }
        UNROLLED
        for (int k = 0; k < PANEL; k++) {
            const cvec multiplier = get(panel, i, k);
            UNROLLED
            for (int j = 0; j < count; j++) {
                values[j] = cvec_minus_product(values[j], multiplier, pivot_rows[k][j], f.real);
            }
        }
        UNROLLED
        for (int j = 0; j < count; j++) {
            put(f, i - PANEL, first + j - PANEL, values[j]);
        }
    }
}

KERNEL void update_front(front f, const interchange *swaps)
{
    const int at_once = VECTORS_AT_ONCE / vectors_an_entry(f);
    front panel = f; /* a copy, since the first columns are about to be overwritten */
    panel.entries = entry_at(f, 0, f.columns);
    for (vec *from = f.entries, *to = panel.entries; from < entry_at(f, 0, PANEL);) {
        *to++ = *from++;
    }
    for (gbqd_index j = PANEL; j < f.columns; j += PANEL) {
        const int count = (int)index_min(PANEL, f.columns - j);
        for (int k = 0; k < PANEL && count == PANEL; k++) {
            exchange(f, &swaps[k], k, j, PANEL);
        }
        for (int done = 0; done < PANEL && count == PANEL; done += at_once) {
            update_columns(f, panel, j + done, at_once);
        }
        for (int done = 0; done < count && count < PANEL; done++) {
            for (int k = 0; k < PANEL; k++) {
                exchange(f, &swaps[k], k, j + done, 1);
            }
            update_columns(f, panel, j + done, 1);
        }
    }
    for (gbqd_index j = f.columns - PANEL; j < f.columns; j++) {
        for (int i = 0; i < f.lower; i++) {
            put(f, i, j, (cvec){{0}, {0}});
        }
    }
}

KERNEL void panel_step(front f, scaled_cvec *determinant)
{
    interchange swaps[PANEL];
    factor_panel(f, swaps, determinant);
    update_front(f, swaps);
}

#endif
