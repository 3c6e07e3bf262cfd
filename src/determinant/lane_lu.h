/* det(A - z B) by band LU with partial pivoting, a different z in each lane. A *.simd.c file
 * includes this after the header of its numbers. */
#ifndef GBQD_DETERMINANT_LANE_LU_H
#define GBQD_DETERMINANT_LANE_LU_H

#include "determinant/lane_steps.h"
#include "determinant/lane_tridiagonal.h"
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

KERNEL scaled_cvec determinant_of(const band *matrix, span rows, number z, bool real, double *work)
{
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
    const bool is_tridiagonal = own.lower == 1 && own.upper == 1;
    if (is_tridiagonal) {
        multiply_tridiagonal(&own, rows, z, real, f);
    }
    for (int lane = 0; !is_tridiagonal && lane < BATCH; lane += LANES) {
        const number shift = number_of(cvec_load(z, lane));
        scaled_join(f, lane,
                    real ? determinant_of(&own, rows, shift, true, work)
                         : determinant_of(&own, rows, shift, false, work));
    }
    denormals_restore(mode);
}

#endif
