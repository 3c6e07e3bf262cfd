/* det(A - z B) by band LU with partial pivoting, a different z in each lane. A *.simd.c file
 * includes this after the header of its numbers. */
#ifndef GBQD_DETERMINANT_LANE_LU_H
#define GBQD_DETERMINANT_LANE_LU_H

#include "determinant/lane_steps.h"
#if LANE_PANELS
#include "determinant/lane_panel.h"
#endif

enum {
    /* From these lower bandwidths on, panels win. */
    REAL_PANEL_BAND = 19,
    COMPLEX_PANEL_BAND = 14
};

KERNEL scaled_cvec band_determinant(front f, const band *matrix, span rows, number z)
{
    scaled_cvec determinant = scaled_one();
    f.columns = band_width(matrix) + f.panel - 1;
    for (gbqd_index k = 0; k < rows.count; k += f.panel) {
        fill_front(f, matrix, rows, k, z, &determinant, NULL);
#if LANE_PANELS
        if (f.panel > 1) {
            panel_step(f, &determinant);
            continue;
        }
#endif
        single_step(f, &determinant, NULL);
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
