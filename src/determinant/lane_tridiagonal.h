/* det(A - z B) of a tridiagonal by the three-term recurrence, which needs neither pivots nor
 * divisions to be backward stable. A part of lane_lu.h. */
#ifndef GBQD_DETERMINANT_LANE_TRIDIAGONAL_H
#define GBQD_DETERMINANT_LANE_TRIDIAGONAL_H

#include "determinant/lane_entries.h"

enum {
    /* Vectors of points that go through together, since each row waits for the one before. */
    CHAINS = COMPONENT_VECTORS == 1 && LANES < BATCH ? 2 : 1,
    ROWS_UNSCALED = 16
};

/* Scaling by powers of two changes no digit. So it is left out for a run of rows, and the run is
 * done again with it if the minors have then left this range. */
#define WIDEST_DRIFT 0x1p200

typedef struct {
    number minor;
    number before; /* the minor before, times the entry above the diagonal */
} recurrence;

/* Where the entries off the diagonal are real, their products cost half. */
KERNEL recurrence next_minor(const band *matrix, const double *row, number z, recurrence at,
                             bool real)
{
    const bool plain = band_is_plain(matrix);
    const number below =
        plain ? number_times_real(at.before, number_negated(number_from_band(matrix, row, true)),
                                  real)
              : number_times(number_negated(at.before), shifted_entry(matrix, row, false, z, real),
                             real);
    const number negated = number_negated(shifted_entry(matrix, row + 1, true, z, real));
    return (recurrence){
        number_minus_product(below, at.minor, negated, real),
        plain ? number_times_real(at.minor, number_from_band(matrix, row + 2, true), real)
              : number_times(at.minor, shifted_entry(matrix, row + 2, false, z, real), real)};
}

KERNEL vec recurrence_size(recurrence at, bool real)
{
    return number_size(at.minor, real) + number_size(at.before, real);
}

KERNEL recurrence rescaled(recurrence at, vec_bits *exponent, bool real)
{
    const vec scale = normaliser(recurrence_size(at, real), exponent);
    return (recurrence){number_scaled(at.minor, scale), number_scaled(at.before, scale)};
}

KERNEL void run_chains(const band *matrix, span rows, const point_batch *z, int lane, bool real,
                       scaled_batch *f)
{
    number shifts[CHAINS];
    recurrence at[CHAINS];
    vec_bits exponents[CHAINS] = {{0}};
    for (int c = 0; c < CHAINS; c++) {
        shifts[c] = number_of(cvec_load(z, lane + c * LANES));
        at[c] = (recurrence){number_of((cvec){vec_all(1), {0}}), number_zero()};
    }
    for (gbqd_index first = rows.first; first < span_end(rows); first += ROWS_UNSCALED) {
        const double *end = matrix->entries + 3 * index_min(span_end(rows), first + ROWS_UNSCALED);
        recurrence next[CHAINS];
        memcpy(next, at, sizeof next);
        for (const double *row = matrix->entries + 3 * first; row < end; row += 3) {
            UNROLLED
            for (int c = 0; c < CHAINS; c++) {
                next[c] = next_minor(matrix, row, shifts[c], next[c], real);
            }
        }
        UNROLLED
        for (int c = 0; c < CHAINS; c++) {
            const vec size = recurrence_size(next[c], real);
            if (vec_mask(~((size > 1 / WIDEST_DRIFT) & (size < WIDEST_DRIFT))) == 0) {
                at[c] = rescaled(next[c], &exponents[c], real);
                continue;
            }
            for (const double *row = matrix->entries + 3 * first; row < end; row += 3) {
                at[c] =
                    rescaled(next_minor(matrix, row, shifts[c], at[c], real), &exponents[c], real);
            }
        }
    }
    for (int c = 0; c < CHAINS; c++) {
        scaled_join(f, lane + c * LANES, (scaled_cvec){number_rounded(at[c].minor), exponents[c]});
    }
}

KERNEL void multiply_tridiagonal(const band *matrix, span rows, const point_batch *z, bool real,
                                 scaled_batch *f)
{
    const band plain = {.entries = matrix->entries, .to_low = matrix->to_low};
    const band without_b = {
        .entries = matrix->entries, .to_imag = matrix->to_imag, .to_low = matrix->to_low};
    for (int lane = 0; lane < BATCH; lane += CHAINS * LANES) {
        if (real) {
            run_chains(matrix, rows, z, lane, true, f);
        } else if (COMPONENT_VECTORS == 1 && band_is_plain(matrix)) {
            run_chains(&plain, rows, z, lane, false, f);
        } else if (COMPONENT_VECTORS == 1 && !matrix->to_b) {
            run_chains(&without_b, rows, z, lane, false, f);
        } else {
            run_chains(matrix, rows, z, lane, false, f);
        }
    }
}

#endif
