/* A pencil that looks definite needs only its diagonal. Any other takes three stages. Ward's least
 * squares on the logarithms forgets the given scaling, but tiny entries mislead it. Sinkhorn's
 * sweeps mend that from row to row, and a balancing similarity over the distances that they would
 * need too long for. */
#include "matrix/band/equilibrate.h"

#include "base/keyed.h"
#include "base/random.h"
#include "matrix/band/balance.h"
#include "matrix/band/gather.h"
#include "matrix/band/laplacian.h"

#include <stdlib.h>

enum {
    MOST_SWEEPS = 50,
    /* Of a large pencil only a sample of the entries is needed for a typical ratio. */
    MOST_RATIOS = 100000,
    SAMPLED_ONE_IN = 16
};

static const double SETTLED = 0.05; /* the largest change of a sweep, in binary digits */

/* Binary logarithms: of the entries, and of the scales so far. */
typedef struct {
    band sizes; /* -infinity for a zero */
    double *rows;
    double *columns;
} scaling;

static double log_size(double complex z)
{
    return z == 0 ? -INFINITY : log2(complex_peak(z));
}

int pencil_exponent(const prepared *pencil, gbqd_error *error)
{
    const band *any = pencil->parts;
    const gbqd_index count = any->to_imag ? any->to_imag : any->to_b;
    const gbqd_index stride = count > MOST_RATIOS ? count / MOST_RATIOS * SAMPLED_ONE_IN : 1;
    keyed_index *ratios = allocate(error, count / stride + 1, sizeof *ratios);
    gbqd_index shared = 0;
    double sums[2] = {0, 0};
    double counts[2] = {0, 0};
    for (gbqd_index first = 0; ratios && first < count; first += stride) {
        const gbqd_index k = index_min(
            count - 1, first + (gbqd_index)(random_key(0, (uint64_t)first) % (uint64_t)stride));
        const double sizes[2] = {log_size(band_number(any, pencil->entries + k)),
                                 log_size(band_number(any, pencil->entries + any->to_b + k))};
        for (int side = 0; side < 2; side++) {
            sums[side] += isfinite(sizes[side]) ? sizes[side] : 0;
            counts[side] += isfinite(sizes[side]) != 0;
        }
        if (isfinite(sizes[0] - sizes[1])) {
            ratios[shared++] = (keyed_index){sizes[0] - sizes[1], k};
        }
    }
    /* No scaling changes the ratios where both have an entry, so those come first. */
    double typical = counts[0] > 0 && counts[1] > 0 ? sums[0] / counts[0] - sums[1] / counts[1] : 0;
    if (shared > 0) {
        keyed_sort(ratios, shared);
        typical = ratios[shared / 2].key;
    }
    free(ratios);
    return (int)lround(typical);
}

static double scaled_size(const scaling *state, gbqd_index i, gbqd_index j)
{
    return *band_at(&state->sizes, i, j) + state->columns[j] - state->rows[i];
}

/* Row i is node 2i, and column j node 2j + 1. */
static gbqd_status fit_logarithms(scaling *state, gbqd_error *error)
{
    const band *sizes = &state->sizes;
    laplacian system;
    double *x = allocate(error, 2 * sizes->order, sizeof *x);
    const team alone = team_alone();
    if (laplacian_create(&system, &alone, 2 * sizes->order,
                         2 * index_max(sizes->lower, sizes->upper) + 1, error) == GBQD_OK) {
        for (gbqd_index i = 0; i < sizes->order; i++) {
            const span columns = band_columns(sizes, i);
            for (gbqd_index j = columns.first; j < span_end(columns); j++) {
                const double size = *band_at(sizes, i, j);
                if (isfinite(size)) {
                    laplacian_link(&system, index_min(2 * i, 2 * j + 1),
                                   index_max(2 * i, 2 * j + 1), 1, j >= i ? -size : size);
                }
            }
        }
        laplacian_solve(&system, x);
        for (gbqd_index i = 0; i < sizes->order; i++) {
            state->rows[i] = x[2 * i];
            state->columns[i] = x[2 * i + 1];
        }
    }
    laplacian_free(&system);
    free(x);
    return error->status;
}

/* The logarithm of the norm of row or column k; 0 if it is empty. */
static double log_norm(const scaling *state, gbqd_index k, bool of_row)
{
    const band *sizes = &state->sizes;
    const gbqd_index first = index_max(0, k - (of_row ? sizes->lower : sizes->upper));
    const gbqd_index end = index_min(sizes->order, k + (of_row ? sizes->upper : sizes->lower) + 1);
    double top = -INFINITY;
    double sum = 0;
    for (gbqd_index other = first; other < end; other++) {
        const double size = of_row ? scaled_size(state, k, other) : scaled_size(state, other, k);
        if (size > top) {
            sum = 1 + sum * exp2(2 * (top - size));
            top = size;
        } else if (size > top - DBL_MANT_DIG) {
            sum += exp2(2 * (size - top));
        }
    }
    return sum > 0 ? top + log2(sum) / 2 : 0;
}

static void sweep_norms(scaling *state)
{
    double change = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS && change > SETTLED; sweep++) {
        change = 0;
        for (gbqd_index j = 0; j < state->sizes.order; j++) {
            state->columns[j] -= log_norm(state, j, false);
        }
        for (gbqd_index i = 0; i < state->sizes.order; i++) {
            const double norm = log_norm(state, i, true);
            state->rows[i] += norm;
            change = fmax(change, fabs(norm));
        }
    }
}

/* `spare` has room for a number for each row. */
static gbqd_status balance_similarly(scaling *state, gbqd_index *spare, gbqd_error *error)
{
    band moduli = state->sizes;
    moduli.entries = allocate(error, moduli.order * band_width(&moduli), sizeof(double));
    for (gbqd_index i = 0; moduli.entries && i < moduli.order; i++) {
        const span columns = band_columns(&moduli, i);
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            const double size = scaled_size(state, i, j);
            *band_at(&moduli, i, j) = isfinite(size) ? fmax(exp2(size), DBL_MIN) : 0;
        }
    }
    const team alone = team_alone();
    if (moduli.entries && band_balance(&alone, &moduli, spare, error) == GBQD_OK) {
        for (gbqd_index i = 0; i < moduli.order; i++) {
            state->rows[i] += (double)spare[i];
            state->columns[i] += (double)spare[i];
        }
    }
    free(moduli.entries);
    return error->status;
}

static gbqd_index pair_exponent(const band *part, gbqd_index i, gbqd_index j, int exponent)
{
    return index_max(exponent_of(complex_peak(band_a(part, i, j))),
                     exponent_of(complex_peak(band_b(part, i, j))) + exponent);
}

/* Brings the diagonal near 1, alike from both sides. That will do if the sizes mirror each other
 * and none is then far larger. */
static bool scale_by_diagonal(const band *part, int exponent, gbqd_index *rows, gbqd_index *columns)
{
    bool suffices = part->lower == part->upper;
    for (gbqd_index i = 0; suffices && i < part->order; i++) {
        rows[i] = pair_exponent(part, i, i, exponent) >> 1;
        columns[i] = -rows[i];
        suffices = creal(band_b(part, i, i)) > 0;
        for (gbqd_index j = band_columns(part, i).first; j < i; j++) {
            suffices &= band_a(part, i, j) == conj(band_a(part, j, i)) &&
                        band_b(part, i, j) == conj(band_b(part, j, i)) &&
                        pair_exponent(part, i, j, exponent) <= rows[i] + rows[j] + 2;
        }
    }
    return suffices;
}

gbqd_status pencil_equilibrate(const band *part, int exponent, gbqd_index *rows,
                               gbqd_index *columns, gbqd_error *error)
{
    if (scale_by_diagonal(part, exponent, rows, columns)) {
        return error->status;
    }
    const gbqd_index order = part->order;
    double *numbers = allocate(error, order * (band_width(part) + 2), sizeof *numbers);
    if (!numbers) {
        return error->status;
    }
    scaling state = {{0, order, part->lower, part->upper, .entries = numbers + 2 * order},
                     numbers,
                     numbers + order};
    for (gbqd_index i = 0; i < order; i++) {
        const span reached = band_columns(part, i);
        for (gbqd_index j = reached.first; j < span_end(reached); j++) {
            *band_at(&state.sizes, i, j) =
                fmax(log_size(band_a(part, i, j)), log_size(band_b(part, i, j)) + exponent);
        }
    }
    if (fit_logarithms(&state, error) == GBQD_OK) {
        sweep_norms(&state);
        balance_similarly(&state, rows, error);
        sweep_norms(&state);
    }
    for (gbqd_index i = 0; i < order; i++) {
        rows[i] = llround(state.rows[i]);
        columns[i] = llround(state.columns[i]);
    }
    free(numbers);
    return error->status;
}
