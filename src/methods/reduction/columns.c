#include "methods/reduction/columns.h"

#include "determinant/dither.h"

#include <string.h>

/* All rows are scaled at once, so each takes only a part of the step that would even it out
 * alone, which is half of the difference of the exponents. */
enum {
    BALANCING_STEPS = 2,
    DAMPED_DIVISOR = 3
};

void source_number(const column_source *source, bool of_b, gbqd_index i, gbqd_index j,
                   double *number)
{
    const band *part = source->part;
    const gbqd_index row = source->reversed ? part->order - 1 - i : i;
    const gbqd_index column = source->reversed ? part->order - 1 - j : j;
    if (row - column > part->lower || column - row > part->upper) {
        return;
    }
    gbqd_index place = band_at(part, row, column) - part->entries + of_b * part->to_b;
    for (int plane = 0; plane < (part->to_imag ? 2 : 1); plane++, place += part->to_imag) {
        const double high = part->entries[place];
        double low = source->low ? source->low[place] : 0;
        if (high != 0) {
            low += high * (source->dither * dither_change(source->pattern, place));
        }
        *number++ = high + low;
        *number++ = low - ((high + low) - high);
    }
}

void columns_load(const column_shape *shape, const column_source *source, slice *store)
{
    const span columns = columns_held(shape, store);
    const gbqd_index words = number_words(shape);
    for (gbqd_index c = columns.first; c < span_end(columns); c++) {
        double *entry = column_at(shape, store, c);
        for (gbqd_index d = 0; d <= shape->width && c + d < shape->order; d++) {
            source_number(source, false, c + d, c, entry + d * SIDES * words);
            if (d > 0) {
                source_number(source, false, c, c + d, entry + (d * SIDES + 1) * words);
            }
        }
    }
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

static inline double size_of(const column_shape *shape, const double *number)
{
    return shape->is_real ? fabs(number[0]) : fabs(number[0]) + fabs(number[2]);
}

/* Sets the largest entry off the diagonal of each row, and then of each column. */
static void find_peaks(const column_shape *shape, const slice *store, span columns, double *peaks)
{
    const gbqd_index words = number_words(shape);
    double *of_column = peaks + shape->order;
    memset(peaks, 0, 2 * (size_t)shape->order * sizeof *peaks);
    for (gbqd_index c = columns.first; c < span_end(columns); c++) {
        const double *entry = column_at(shape, store, c);
        double row = peaks[c];
        double column = of_column[c];
        for (gbqd_index i = c + 1; i <= c + shape->width && i < shape->order; i++) {
            entry += SIDES * words;
            const double below = size_of(shape, entry);
            const double beside = size_of(shape, entry + words);
            peaks[i] = larger(peaks[i], below);
            of_column[i] = larger(of_column[i], beside);
            row = larger(row, beside);
            column = larger(column, below);
        }
        peaks[c] = row;
        of_column[c] = column;
    }
}

/* Row i is multiplied by factors[i], and column i by its inverse, which follows them. */
static void scale_columns(const column_shape *shape, slice *store, span columns,
                          const double *factors)
{
    const gbqd_index words = number_words(shape);
    const double *inverses = factors + shape->order;
    for (gbqd_index c = columns.first; c < span_end(columns); c++) {
        double *entry = column_at(shape, store, c);
        for (gbqd_index i = c + 1; i <= c + shape->width && i < shape->order; i++) {
            const double below = factors[i] * inverses[c];
            const double beside = factors[c] * inverses[i];
            entry += SIDES * words;
            for (gbqd_index k = 0; k < words; k += 2) {
                entry[k] *= below;
                entry[k + 1] *= below;
                entry[words + k] *= beside;
                entry[words + k + 1] *= beside;
            }
        }
    }
}

static gbqd_index exponent_between(double numerator, double denominator)
{
    return isnormal(numerator) && isnormal(denominator)
               ? exponent_of(numerator) - exponent_of(denominator)
               : 0;
}

void columns_balance(const team *ranks, const column_shape *shape, gbqd_index first, slice *store,
                     double *work)
{
    const gbqd_index order = shape->order;
    const span columns = span_overlap(columns_held(shape, store),
                                      (span){first - shape->width, order + shape->width});
    for (int step = 0; step < BALANCING_STEPS; step++) {
        find_peaks(shape, store, columns, work);
        team_max(ranks, work, 2 * order);
        for (gbqd_index i = 0; i < order; i++) {
            const gbqd_index shift =
                i < first ? 0 : exponent_between(work[order + i], work[i]) / DAMPED_DIVISOR;
            work[i] = times_power_of_two(1, shift);
            work[order + i] = times_power_of_two(1, -shift);
        }
        scale_columns(shape, store, columns, work);
    }
}

exact_trace columns_trace(const team *ranks, const column_shape *shape, gbqd_index first,
                          const slice *store, double *work)
{
    const gbqd_index count = shape->order - first;
    const span columns = span_overlap(columns_held(shape, store), (span){first, count});
    exact_trace trace = {{0}};
    for (gbqd_index high = 0; high < number_words(shape); high += 2) {
        double *sum = trace.terms + high;
        memset(work, 0, 2 * (size_t)count * sizeof *work);
        for (gbqd_index c = columns.first; c < span_end(columns); c++) {
            memcpy(work + 2 * (c - first), column_at(shape, store, c) + high, 2 * sizeof *work);
        }
        team_merge(ranks, work, 2 * count);
        for (const double *term = work; term < work + 2 * count; term += 2) {
            const double next = sum[0] + term[0];
            const double kept = next - sum[0];
            const double low = (sum[0] - (next - kept)) + (term[0] - kept) + term[1] + sum[1];
            sum[0] = next + low;
            sum[1] = low - (sum[0] - next);
        }
    }
    return trace;
}

static void put_number(const band *tridiagonal, double *to, const double *number, gbqd_index shift)
{
    for (int k = 0; k < (tridiagonal->to_imag ? 4 : 2); k++) {
        to[k % 2 * tridiagonal->to_low + k / 2 * tridiagonal->to_imag] =
            times_power_of_two(number[k], shift);
    }
}

void columns_gather(const team *ranks, const column_shape *shape, const slice *store,
                    const band *tridiagonal)
{
    const span columns = columns_held(shape, store);
    const gbqd_index words = number_words(shape);
    for (gbqd_index c = columns.first; c < span_end(columns); c++) {
        const double *diagonal = column_at(shape, store, c);
        const double *below = diagonal + SIDES * words;
        const double *beside = below + words;
        put_number(tridiagonal, band_at(tridiagonal, c, c), diagonal, 0);
        if (c + 1 < shape->order && size_of(shape, below) > 0 && size_of(shape, beside) > 0) {
            const gbqd_index shift =
                exponent_between(size_of(shape, beside), size_of(shape, below)) / 2;
            put_number(tridiagonal, band_at(tridiagonal, c + 1, c), below, shift);
            put_number(tridiagonal, band_at(tridiagonal, c, c + 1), beside, -shift);
        }
    }
    for (int k = 0; k < words; k++) {
        team_merge(ranks,
                   tridiagonal->entries + k % 2 * tridiagonal->to_low +
                       k / 2 * tridiagonal->to_imag,
                   3 * shape->order);
    }
}
