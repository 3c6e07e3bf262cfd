/* det(A - z I) by band LU with partial pivoting, a different z in each lane. Lanes choose their own
 * pivots, so a row interchange is a select under that row's mask. */
#include "evaluate/lane_panel.h"

enum {
    COLUMNS_AT_ONCE = LANES == 8 ? 4 : 2, /* as many as the registers hold */
    ROWS_BETWEEN_RESCUES = 16,
    /* From these lower bandwidths on, panels win. */
    REAL_PANEL_BAND = 19,
    COMPLEX_PANEL_BAND = 14
};

/* Sets the multipliers, in a spare column, and for each row the lanes that pivot on it. */
KERNEL void choose_one_pivot(front f, vec_bits *chosen, scaled_cvec *determinant)
{
    const cvec top = get(f, 0, 0);
    cvec pivot = top;
    vec largest = cvec_size(top, f.real);
    vec_bits row = {0};
    for (int i = 1; i <= f.lower; i++) {
        cvec candidate = get(f, i, 0);
        vec size = cvec_size(candidate, f.real);
        vec_bits better = size > largest;
        pivot = cvec_select(better, candidate, pivot);
        row = (better & i) | (~better & row);
        largest = vec_max(size, largest);
    }
    cvec inverse = take_pivot(determinant, pivot, f.real);
    negate_where(determinant, row != 0);
    for (int i = 1; i <= f.lower; i++) {
        chosen[i] = row == i;
        put(f, i, f.columns,
            cvec_times(cvec_select(chosen[i], top, get(f, i, 0)), inverse, f.real));
    }
}

KERNEL void eliminate(front f, const vec_bits *chosen, gbqd_index first, int count)
{
    cvec top[COLUMNS_AT_ONCE];
    cvec pivot_row[COLUMNS_AT_ONCE];
    UNROLLED
    for (int j = 0; j < count; j++) {
        pivot_row[j] = top[j] = get(f, 0, first + j);
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits lanes = chosen[i];
        UNROLLED
        for (int j = 0; j < count; j++) {
            pivot_row[j] = cvec_select(lanes, get(f, i, first + j), pivot_row[j]);
        }
    }
    for (int i = 1; i <= f.lower; i++) {
        const vec_bits lanes = chosen[i];
        const cvec multiplier = get(f, i, f.columns);
        UNROLLED
        for (int j = 0; j < count; j++) {
            cvec value = cvec_select(lanes, top[j], get(f, i, first + j));
            put(f, i - 1, first + j - 1,
                cvec_minus_product(value, multiplier, pivot_row[j], f.real));
        }
    }
}

/* The last column stays zero in the old rows, because nothing is shifted into it. */
KERNEL void single_step(front f, scaled_cvec *determinant)
{
    vec_bits chosen[REAL_PANEL_BAND];
    choose_one_pivot(f, chosen, determinant);
    gbqd_index j = 1;
    for (; j + COLUMNS_AT_ONCE <= f.columns; j += COLUMNS_AT_ONCE) {
        eliminate(f, chosen, j, COLUMNS_AT_ONCE);
    }
    for (; j < f.columns; j++) {
        eliminate(f, chosen, j, 1);
    }
}

KERNEL scaled_cvec band_determinant(front f, const band *matrix, span rows, cvec z)
{
    scaled_cvec determinant = scaled_one();
    f.columns = band_width(matrix) + f.panel - 1;
    for (gbqd_index k = 0; k < rows.count; k += f.panel) {
        for (int i = k == 0 ? 0 : f.lower; i < f.lower + f.panel; i++) {
            const gbqd_index row = rows.first + k + i;
            bring_in(f, i, k + i < rows.count ? matrix->entries + row * band_width(matrix) : NULL,
                     z);
        }
        if (k > 0 && k % ROWS_BETWEEN_RESCUES == 0 && k + f.lower < rows.count) {
            favour_old_rows(f, &determinant);
        }
        if (f.panel == 1) {
            single_step(f, &determinant);
        } else {
            panel_step(f, &determinant);
        }
    }
    return determinant;
}

/* The three-term recurrence needs neither pivots nor divisions to be backward stable. */
KERNEL scaled_cvec tridiagonal_determinant(const band *matrix, span rows, cvec z, bool real)
{
    scaled_cvec f = scaled_one();
    cvec before = {{0}, {0}}; /* the minor before, times the entry above the diagonal */
    const double *row = matrix->entries + 3 * rows.first;
    for (gbqd_index k = 0; k < rows.count; k++, row += 3) {
        cvec next = cvec_minus_product(cvec_scaled(before, vec_all(-row[0])), f.mantissa,
                                       (cvec){z.re - row[1], z.im}, real);
        before = cvec_scaled(f.mantissa, vec_all(row[2]));
        vec scale = normaliser(cvec_size(next, real) + cvec_size(before, real), &f.exponent);
        f.mantissa = cvec_scaled(next, scale);
        before = cvec_scaled(before, scale);
    }
    return f;
}

KERNEL scaled_cvec determinant_of(const band *matrix, span rows, cvec z, bool real, double *work)
{
    if (matrix->lower == 1 && matrix->upper == 1) {
        return tridiagonal_determinant(matrix, rows, z, real);
    }
    if (matrix->lower < (real ? REAL_PANEL_BAND : COMPLEX_PANEL_BAND)) {
        return band_determinant((front){matrix->lower, 1, 0, real, (vec *)work}, matrix, rows, z);
    }
    return band_determinant((front){matrix->lower, PANEL, 0, real, (vec *)work}, matrix, rows, z);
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
                    real ? determinant_of(matrix, rows, shift, true, work)
                         : determinant_of(matrix, rows, shift, false, work));
    }
    denormals_restore(mode);
}

const band_kernel SIMD_NAME(band_kernel) = {multiply};
