/* det(A - z I) by band LU with partial pivoting, a different z in each lane.
 *
 * Only the front is kept: the lower + 1 rows that the next pivot can come from. Each step writes
 * its result one row up and one column left, and brings in a row of A at the bottom. Lanes choose
 * their own pivots, so a row interchange is a select under that row's mask. */
#include "refine/lanes.h"

enum {
    COLUMNS_AT_ONCE = LANES == 8 ? 4 : 2 /* as many as the registers hold */
};

typedef struct {
    int lower;
    gbqd_index width;
    bool real;
    vec *entries;     /* by columns; an entry is one vector if real, otherwise two */
    vec *multipliers; /* one more column */
    vec_bits *chosen; /* for each row, the lanes that pivot on it */
} front;

KERNEL vec *front_column(front f, gbqd_index j)
{
    return f.entries + j * (f.lower + 1) * (f.real ? 1 : 2);
}

KERNEL cvec get(front f, const vec *column, gbqd_index i)
{
    return f.real ? (cvec){column[i], (vec){0}} : (cvec){column[2 * i], column[2 * i + 1]};
}

KERNEL void put(front f, vec *column, gbqd_index i, cvec value)
{
    if (f.real) {
        column[i] = value.re;
    } else {
        column[2 * i] = value.re;
        column[2 * i + 1] = value.im;
    }
}

/* Row i of the front becomes a row of A - z I, or zero where `row` is NULL. The first lower - i
 * stored entries of the row lie left of the front. */
KERNEL void bring_in(front f, int i, const double *row, cvec z)
{
    const int skipped = f.lower - i;
    for (gbqd_index j = 0; j < f.width; j++) {
        double number = row && j + skipped < f.width ? row[j + skipped] : 0;
        put(f, front_column(f, j), i, (cvec){vec_all(number), (vec){0}});
    }
    if (row) {
        put(f, front_column(f, i), i, (cvec){row[f.lower] - z.re, -z.im});
    }
}

/* Chooses the pivots in the first column, and sets the masks and the multipliers. */
KERNEL void choose_pivots(front f, scaled_cvec *determinant)
{
    const cvec top = get(f, f.entries, 0);
    cvec pivot = top;
    vec largest = cvec_size(top, f.real);
    vec_bits row = {0};
    for (int i = 1; i <= f.lower; i++) {
        cvec candidate = get(f, f.entries, i);
        vec size = cvec_size(candidate, f.real);
        vec_bits better = size > largest;
        pivot = cvec_select(better, candidate, pivot);
        row = (better & i) | (~better & row);
        largest = vec_max(size, largest);
    }
    cvec inverse = take_pivot(determinant, pivot, f.real);
    negate_where(determinant, row != 0);
    for (int i = 1; i <= f.lower; i++) {
        f.chosen[i] = row == i;
        cvec below = cvec_select(f.chosen[i], top, get(f, f.entries, i));
        put(f, f.multipliers, i, cvec_times(below, inverse, f.real));
    }
}

KERNEL void eliminate(front f, gbqd_index first, int count)
{
    cvec top[COLUMNS_AT_ONCE];
    cvec pivot_row[COLUMNS_AT_ONCE];
    UNROLLED
    for (int j = 0; j < count; j++) {
        pivot_row[j] = top[j] = get(f, front_column(f, first + j), 0);
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits chosen = f.chosen[i];
        UNROLLED
        for (int j = 0; j < count; j++) {
            pivot_row[j] = cvec_select(chosen, get(f, front_column(f, first + j), i), pivot_row[j]);
        }
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits chosen = f.chosen[i];
        const cvec multiplier = get(f, f.multipliers, i);
        UNROLLED
        for (int j = 0; j < count; j++) {
            cvec value = cvec_select(chosen, top[j], get(f, front_column(f, first + j), i));
            put(f, front_column(f, first + j - 1), i - 1,
                cvec_minus_product(value, multiplier, pivot_row[j], f.real));
        }
    }
}

KERNEL scaled_cvec determinant_of(front f, const band *matrix, span rows, cvec z)
{
    scaled_cvec determinant = scaled_one();
    const double *first_row = matrix->entries + rows.first * f.width;
    for (int i = 0; i < f.lower; i++) {
        bring_in(f, i, i < rows.count ? first_row + i * f.width : NULL, z);
    }
    for (gbqd_index k = 0; k < rows.count; k++) {
        if (k + f.lower < rows.count) {
            bring_in(f, f.lower, first_row + (k + f.lower) * f.width, z);
        } else {
            bring_in(f, f.lower, NULL, z);
        }
        choose_pivots(f, &determinant);
        /* The last column stays zero above the bottom row, because nothing is shifted into it. */
        gbqd_index j = 1;
        for (; j + COLUMNS_AT_ONCE <= f.width; j += COLUMNS_AT_ONCE) {
            eliminate(f, j, COLUMNS_AT_ONCE);
        }
        for (; j < f.width; j++) {
            eliminate(f, j, 1);
        }
    }
    return determinant;
}

KERNEL scaled_cvec determinant_in(double *work, const band *matrix, span rows, cvec z, bool real)
{
    front f = {matrix->lower, band_width(matrix), real, (vec *)work, NULL, NULL};
    f.multipliers = front_column(f, f.width);
    f.chosen = (vec_bits *)front_column(f, f.width + 1);
    if (matrix->lower == 1 && matrix->upper == 1) {
        vec entries[12]; /* a tridiagonal front stays in registers */
        vec multipliers[4];
        vec_bits chosen[2];
        return determinant_of((front){1, 3, real, entries, multipliers, chosen}, matrix, rows, z);
    }
    return determinant_of(f, matrix, rows, z);
}

static void multiply(const band *matrix, span rows, const point_batch *z, double *work,
                     scaled_batch *f)
{
    unsigned mode = denormals_off();
    bool real = true;
    for (int lane = 0; lane < BATCH; lane++) {
        real &= z->imag[lane] == 0;
    }
    for (int lane = 0; lane < BATCH; lane += LANES) {
        cvec shift = cvec_load(z, lane);
        scaled_join(f, lane,
                    real ? determinant_in(work, matrix, rows, shift, true)
                         : determinant_in(work, matrix, rows, shift, false));
    }
    denormals_restore(mode);
}

const band_kernel SIMD_NAME(band_kernel) = {multiply};
