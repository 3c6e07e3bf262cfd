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
    /* Pentadiagonals, and the pencils of tridiagonal quadratics. */
    NARROW_LOWER = 2,
    NARROW_WIDTH = 6,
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

/* A step on a narrow band mostly waits for its pivot, so several vectors of points take turns. */
KERNEL void run_narrow(const band *matrix, span rows, const point_batch *z, int lane, bool real,
                       scaled_batch *product)
{
    front f = {NARROW_LOWER, 1, band_width(matrix), real, NULL};
    number shifts[CHAINS];
    scaled_cvec determinants[CHAINS];
    vec entries[CHAINS][2 * COMPONENT_VECTORS * (NARROW_LOWER + 1) * (NARROW_WIDTH + 2)] = {{{0}}};
    for (int c = 0; c < CHAINS; c++) {
        shifts[c] = number_of(cvec_load(z, lane + c * LANES));
        determinants[c] = scaled_one();
    }
    for (gbqd_index k = 0; k < rows.count; k++) {
        UNROLLED
        for (int c = 0; c < CHAINS; c++) {
            f.entries = entries[c];
            fill_front(f, matrix, rows, k, shifts[c], &determinants[c], NULL);
        }
        UNROLLED
        for (int c = 0; c < CHAINS; c++) {
            f.entries = entries[c];
            single_step(f, &determinants[c], NULL);
        }
    }
    for (int c = 0; c < CHAINS; c++) {
        scaled_join(product, lane + c * LANES, determinants[c]);
    }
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
    const bool is_narrow =
        COMPONENT_VECTORS == 1 && own.lower == NARROW_LOWER && band_width(&own) <= NARROW_WIDTH;
    for (int lane = 0; is_narrow && lane < BATCH; lane += CHAINS * LANES) {
        real ? run_narrow(&own, rows, z, lane, true, f) : run_narrow(&own, rows, z, lane, false, f);
    }
    for (int lane = 0; !is_tridiagonal && !is_narrow && lane < BATCH; lane += LANES) {
        const number shift = number_of(cvec_load(z, lane));
        scaled_join(f, lane,
                    real ? determinant_of(&own, rows, shift, true, work)
                         : determinant_of(&own, rows, shift, false, work));
    }
    denormals_restore(mode);
}

#endif
