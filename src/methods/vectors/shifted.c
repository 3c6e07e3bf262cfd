/* LAPACK's band LU is of no use here: it divides by a denormal pivot, and its solves overflow. */
#include "methods/vectors/shifted.h"

#include "matrix/band/balance.h"

#include <cblas.h>
#include <stdlib.h>

enum {
    LONG_ROW = 12, /* from here on a call of the BLAS pays */
    /* The level of a zero part under a zero shift: below that of any part that is not singular. */
    ZERO_LEVEL = -4 * DBL_MAX_EXP
};

/* The square of a pivot, and a scaled value over it, stay within a double. */
static const double SMALLEST_PIVOT = 0x1p-500;

/* The factors of one part. The diagonal holds the reciprocals of the pivots. */
typedef struct {
    const band *part;
    double complex *entries;
} part_factors;

static gbqd_index factor_size(const band *part)
{
    return part->order * (band_width(part) + part->lower);
}

static double complex *factor_at(part_factors lu, gbqd_index i, gbqd_index j)
{
    return lu.entries + i * (band_width(lu.part) + lu.part->lower) + (j - i + lu.part->lower);
}

static gbqd_index last_row_below(const band *part, gbqd_index k)
{
    return index_min(k + part->lower, part->order - 1);
}

gbqd_status shifted_create(const subject *source, shifted *system, gbqd_error *error)
{
    const prepared *bands = &source->bands;
    gbqd_index size = 0;
    for (gbqd_index k = 0; k < bands->count; k++) {
        size += factor_size(&bands->parts[k]);
    }
    *system = (shifted){.source = source,
                        .factors = allocate(error, size, sizeof(double complex)),
                        .pivot_rows = allocate(error, bands->order, sizeof(int32_t)),
                        .least_pivots = allocate(error, bands->order, sizeof(double)),
                        .levels = allocate(error, bands->order, sizeof(gbqd_index))};
    return error->status;
}

/* The two terms of an entry of A - shift B. */
static void terms_of(const shifted *system, double complex a, double complex b, gbqd_index exponent,
                     scaled terms[2])
{
    terms[0] = scaled_of(system->infinite ? 0 : a, exponent);
    terms[1] = scaled_of(b, exponent);
    terms[1] = scaled_of(complex_product(terms[1].mantissa, system->shift.mantissa),
                         b == 0 ? 0 : terms[1].exponent + system->shift.exponent);
}

static gbqd_index level_of_row(const shifted *system, const band *part, gbqd_index i)
{
    const gbqd_index *frame = system->frame + part->first;
    const span columns = band_columns(part, i);
    gbqd_index level = NO_EXPONENT;
    for (gbqd_index j = columns.first; j < span_end(columns); j++) {
        scaled terms[2];
        terms_of(system, band_a(part, i, j), band_b(part, i, j), frame[j] - frame[i], terms);
        for (int k = 0; k < 2; k++) {
            level =
                index_max(level, exponent_of(complex_peak(terms[k].mantissa)) + terms[k].exponent);
        }
    }
    return level > NO_EXPONENT / 2 ? level : ZERO_LEVEL;
}

/* A pencil's rows are each brought near 1; a matrix's keep their proportions. */
static void find_levels(shifted *system, const band *part)
{
    gbqd_index level = exponent_of(complex_peak(system->shift.mantissa)) + system->shift.exponent;
    if (!part->to_b) {
        level = index_max(
            index_max(band_top_exponent(part, (span){0, part->order}, system->frame + part->first),
                      level),
            ZERO_LEVEL);
    }
    for (gbqd_index i = 0; i < part->order; i++) {
        system->levels[part->first + i] = part->to_b ? level_of_row(system, part, i) : level;
    }
}

/* A pivot is raised to the rounding error of its own row, which suits graded matrices too. */
static void load_part(shifted *system, part_factors lu)
{
    const band *part = lu.part;
    const gbqd_index *frame = system->frame + part->first;
    memset(lu.entries, 0, (size_t)factor_size(part) * sizeof *lu.entries);
    for (gbqd_index i = 0; i < part->order; i++) {
        const span columns = band_columns(part, i);
        double largest = 0;
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            const gbqd_index exponent = frame[j] - frame[i] - system->levels[part->first + i];
            double complex a = complex_shifted(band_a(part, i, j), exponent);
            double complex b = 0;
            if (part->to_b || i == j) {
                scaled terms[2];
                terms_of(system, band_a(part, i, j), band_b(part, i, j), exponent, terms);
                a = scaled_value(terms[0]);
                b = scaled_value(terms[1]);
            }
            *factor_at(lu, i, j) = a - b;
            largest = complex_peak(a) > largest ? complex_peak(a) : largest;
            largest = complex_peak(b) > largest ? complex_peak(b) : largest;
        }
        system->least_pivots[part->first + i] = DBL_EPSILON / 2 * largest + SMALLEST_PIVOT;
    }
}

static void subtract_multiple(double complex *row, double complex multiple,
                              const double complex *pivot_row, gbqd_index count)
{
    if (count >= LONG_ROW) {
        double complex negated = -multiple;
        cblas_zaxpy((int)count, &negated, pivot_row, 1, row, 1);
        return;
    }
    for (gbqd_index j = 0; j < count; j++) {
        row[j] -= complex_product(multiple, pivot_row[j]);
    }
}

static gbqd_index choose_pivot_row(part_factors lu, gbqd_index k)
{
    gbqd_index best = k;
    for (gbqd_index i = k + 1; i <= last_row_below(lu.part, k); i++) {
        if (complex_peak(*factor_at(lu, i, k)) > complex_peak(*factor_at(lu, best, k))) {
            best = i;
        }
    }
    return best;
}

/* Partial pivoting. Multipliers stay where they were made, so a solve swaps as it goes. */
static void factor_part(shifted *system, part_factors lu)
{
    const band *part = lu.part;
    gbqd_index last_column = 0;
    for (gbqd_index k = 0; k < part->order; k++) {
        gbqd_index best = choose_pivot_row(lu, k);
        system->pivot_rows[part->first + k] = (int32_t)best;
        last_column = index_max(last_column, index_min(best + part->upper, part->order - 1));
        for (gbqd_index j = k; best != k && j <= last_column; j++) {
            double complex value = *factor_at(lu, k, j);
            *factor_at(lu, k, j) = *factor_at(lu, best, j);
            *factor_at(lu, best, j) = value;
        }
        double complex *row = factor_at(lu, k, k);
        double least = system->least_pivots[part->first + k];
        double complex pivot = complex_peak(row[0]) < least ? least : row[0];
        row[0] = conj(pivot) / (creal(pivot) * creal(pivot) + cimag(pivot) * cimag(pivot));
        for (gbqd_index i = k + 1; i <= last_row_below(part, k); i++) {
            double complex *below = factor_at(lu, i, k);
            if (below[0] != 0) {
                below[0] = complex_product(below[0], row[0]);
                subtract_multiple(below + 1, below[0], row + 1, last_column - k);
            }
        }
    }
}

void shifted_factor(shifted *system, frame_kind frame, double complex shift)
{
    const subject *source = system->source;
    system->frame = source->frames[frame];
    system->infinite = isinf(creal(shift));
    system->shift = scaled_of(system->infinite ? 1 : shift, -source->product.exponent);
    part_factors lu = {source->bands.parts, system->factors};
    for (gbqd_index k = 0; k < source->bands.count; k++) {
        find_levels(system, lu.part);
        load_part(system, lu);
        factor_part(system, lu);
        lu = (part_factors){lu.part + 1, lu.entries + factor_size(lu.part)};
    }
}

/* Moves the entries that join a part to earlier ones to the right-hand side. */
static void subtract_joins(const shifted *system, gbqd_index group, scaled *x)
{
    const sparse *matrix = system->source->matrix;
    const partition *groups = &system->source->groups;
    for (gbqd_index i = groups->start[group]; i < groups->start[group + 1]; i++) {
        int32_t row = groups->rows[i];
        for (gbqd_index k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            gbqd_index j = groups->place[matrix->column[k]];
            if (j < groups->start[group] && x[j].mantissa != 0) {
                scaled join[2];
                terms_of(system, sparse_a(matrix, k), matrix->b ? sparse_b(matrix, k) : 0,
                         system->frame[j] - system->frame[i], join);
                scaled_subtract(&join[0], join[1].mantissa, join[1].exponent);
                scaled_subtract(&x[i], complex_product(join[0].mantissa, x[j].mantissa),
                                join[0].exponent + x[j].exponent);
            }
        }
    }
}

static void solve_part(part_factors lu, const int32_t *pivot_rows, const gbqd_index *levels,
                       scaled *x)
{
    const band *part = lu.part;
    for (gbqd_index k = 0; k < part->order; k++) {
        x[k].exponent -= levels[k];
    }
    for (gbqd_index k = 0; k < part->order; k++) {
        scaled pivot = scaled_of(x[pivot_rows[k]].mantissa, x[pivot_rows[k]].exponent);
        x[pivot_rows[k]] = x[k];
        x[k] = pivot;
        for (gbqd_index i = k + 1; i <= last_row_below(part, k); i++) {
            scaled_subtract(&x[i], complex_product(*factor_at(lu, i, k), pivot.mantissa),
                            pivot.exponent);
        }
    }
    for (gbqd_index k = part->order - 1; k >= 0; k--) {
        const double complex *row = factor_at(lu, k, k);
        scaled sum = x[k];
        for (gbqd_index j = index_min(band_width(part), part->order - k) - 1; j > 0; j--) {
            scaled_subtract(&sum, complex_product(row[j], x[k + j].mantissa), x[k + j].exponent);
        }
        x[k] = scaled_of(complex_product(sum.mantissa, row[0]), sum.exponent);
    }
}

void shifted_solve(const shifted *system, scaled *x)
{
    const prepared *bands = &system->source->bands;
    part_factors lu = {bands->parts, system->factors};
    /* The rows of a pencil have no scale in common with its columns, so x is taken to have theirs.
     */
    for (gbqd_index i = 0; system->source->matrix->b && i < bands->order; i++) {
        x[i].exponent += system->levels[i] > ZERO_LEVEL ? system->levels[i] : 0;
    }
    for (gbqd_index k = 0; k < bands->count; k++) {
        if (k > 0) {
            subtract_joins(system, k, x);
        }
        solve_part(lu, system->pivot_rows + lu.part->first, system->levels + lu.part->first,
                   x + lu.part->first);
        lu = (part_factors){lu.part + 1, lu.entries + factor_size(lu.part)};
    }
}

void shifted_free(shifted *system)
{
    free(system->factors);
    free(system->pivot_rows);
    free(system->least_pivots);
    free(system->levels);
    *system = (shifted){0};
}
