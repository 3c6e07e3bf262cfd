#include "matrix/band/milder.h"

#include "base/keyed.h"
#include "base/random.h"
#include "matrix/band/balance.h"
#include "matrix/band/gather.h"
#include "matrix/band/library_lu.h"

#include <stdlib.h>

enum {
    POINTS = 4,        /* 0, and diagonal entries from the least to the median */
    LEAST_SPREAD = 12, /* of the scales' exponents: less cannot matter */
    MOST_SWEEPS = 16
};

static const double OFF_THE_POINT = 0x1p-30; /* which may be an eigenvalue */

/* Of the resolvents: at one point at least, and at any point at most. */
static const double LEAST_GAIN = 1e3;
static const double MOST_LOSS = 30;

bool scales_may_harm(const band *part, const gbqd_index *scale)
{
    gbqd_index lowest = 0;
    for (gbqd_index i = 0; i < part->order; i++) {
        lowest = index_min(lowest, scale[i]);
    }
    return library_lu_pays(part) && lowest < -LEAST_SPREAD;
}

static double size_under(const band *part, const gbqd_index *scale, gbqd_index i, gbqd_index j)
{
    return j < i - part->lower || j > i + part->upper
               ? 0
               : times_power_of_two(complex_size(band_a(part, i, j)), scale[j] - scale[i]);
}

/* Osborne's iteration with the diagonal counted in, which stops where a step would gain little. */
static void balance_lazily(const band *part, gbqd_index *scale)
{
    const gbqd_index reach = index_max(part->lower, part->upper);
    bool changed = true;
    for (int sweep = 0; changed && sweep < MOST_SWEEPS; sweep++) {
        changed = false;
        for (gbqd_index i = 0; i < part->order; i++) {
            double row = 0;
            double column = 0;
            for (gbqd_index j = index_max(0, i - reach); j < index_min(part->order, i + reach + 1);
                 j++) {
                row += size_under(part, scale, i, j);
                column += size_under(part, scale, j, i);
            }
            const gbqd_index step = isnormal(row / column) ? lround(log2(row / column) / 2) : 0;
            scale[i] += step;
            changed |= step != 0;
        }
    }
}

/* Release its entries with free(). */
static band scaled_copy(const band *part, const gbqd_index *scale, gbqd_index exponent,
                        gbqd_error *error)
{
    const gbqd_index size = part->order * band_width(part);
    const band copy = {0,
                       part->order,
                       part->lower,
                       part->upper,
                       allocate(error, (part->to_imag ? 2 : 1) * size, sizeof(double)),
                       .to_imag = part->to_imag ? size : 0};
    for (gbqd_index i = 0; copy.entries && i < part->order; i++) {
        const span columns = band_columns(part, i);
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            const double complex value =
                complex_shifted(band_a(part, i, j), scale[j] - scale[i] - exponent);
            band_at(&copy, i, j)[copy.to_imag] = cimag(value);
            *band_at(&copy, i, j) = creal(value);
        }
    }
    return copy;
}

/* What the inverse of A - z makes of a random vector, times the size of A. */
static double growth_at(const library_lu *lu, double complex z, double *x)
{
    const gbqd_index count = lu->part->order * (lu->real ? 1 : 2);
    for (gbqd_index k = 0; k < count; k++) {
        x[k] = random_uniform(0, (uint64_t)k) - 0.5;
    }
    library_lu_factor(lu, z);
    library_lu_solve(lu, x, 1);
    double length = 0;
    double size = 0;
    for (gbqd_index k = 0; k < count; k++) {
        length += fabs(x[k]);
    }
    for (gbqd_index k = 0; k < count * band_width(lu->part); k++) {
        size += fabs(lu->part->entries[k]);
    }
    return length * size;
}

static bool is_milder(const band *part, const band *mild, gbqd_error *error)
{
    const bool real = !part->to_imag;
    double *room = allocate_unset(error, library_lu_size(part, real), sizeof *room);
    double *x = allocate(error, 2 * part->order, sizeof *x);
    keyed_index *diagonal = allocate(error, part->order, sizeof *diagonal);
    double most = 0;
    double least = INFINITY;
    if (error->status == GBQD_OK) {
        for (gbqd_index i = 0; i < part->order; i++) {
            diagonal[i] = (keyed_index){complex_size(band_a(part, i, i)), i};
        }
        keyed_sort(diagonal, part->order);
        for (int k = 0; k < POINTS && least >= 1 / MOST_LOSS; k++) {
            const gbqd_index i =
                diagonal[index_max(0, k - 1) * part->order / (2 * POINTS - 4)].index;
            const double complex z = OFF_THE_POINT + (k > 0 ? band_a(part, i, i) : 0);
            const double gain = growth_at(&(library_lu){part, real, room}, z, x) /
                                growth_at(&(library_lu){mild, real, room}, z, x);
            most = fmax(most, gain);
            least = gain >= least ? least : gain;
        }
    }
    free(room);
    free(x);
    free(diagonal);
    return most >= LEAST_GAIN && least >= 1 / MOST_LOSS;
}

gbqd_status scale_more_mildly(const band *part, gbqd_index *scale, gbqd_error *error)
{
    gbqd_index *lazy = allocate(error, part->order, sizeof *lazy);
    if (!lazy) {
        return error->status;
    }
    balance_lazily(part, lazy);
    const gbqd_index exponent = band_top_exponent(part, (span){0, part->order}, scale);
    const band copies[] = {scaled_copy(part, scale, exponent, error),
                           scaled_copy(part, lazy, exponent, error)};
    if (error->status == GBQD_OK && is_milder(&copies[0], &copies[1], error)) {
        memcpy(scale, lazy, (size_t)part->order * sizeof *scale);
    }
    free(copies[0].entries);
    free(copies[1].entries);
    free(lazy);
    return error->status;
}
