/* det(B - t A) has a zero at t = 0 for each infinite eigenvalue. Its order is the sum of the orders
 * of the pivots in an LU over power series in t, if each pivot has the least order in its column.
 * Cutting the series after K terms changes the matrix by O(t^K), which leaves that sum as it is
 * once K exceeds the index. So K is doubled until the sum stays. */
#include "determinant/pencil/degree.h"

#include "base/timings.h"

#include <stdlib.h>

typedef uint64_t residue; /* in Montgomery's form: times 2^64, modulo PRIME */
__extension__ typedef unsigned __int128 double_word;

/* A prime that is 5 modulo 8, so that 2^((PRIME - 1) / 4) is a square root of -1. */
static const uint64_t PRIME = 0x3b7e151628aed2e5U;
static const uint64_t NEGATED_INVERSE = 0x1362d98a036a6513U; /* -1 / PRIME modulo 2^64 */
static const residue ARBITRARY = 0x243f6a8885a308d3U;

enum {
    LEAST_POWER = DBL_MIN_EXP - 2 * DBL_MANT_DIG, /* of two, that multiplies a double's 53 bits */
    POWERS = DBL_MAX_EXP - LEAST_POWER
};

typedef struct {
    residue one;
    residue imaginary_unit;
    bool swapped;           /* A and B change places */
    int low_terms;          /* that each entry of A has beyond its first */
    residue powers[POWERS]; /* times 2^64 once more, which brings a whole number into the form */
} field;

/* The rows that the next pivots come from. An entry is `terms` coefficients. */
typedef struct {
    const field *numbers;
    const band *part;
    residue t; /* about which the series are taken */
    gbqd_index terms;
    residue **rows; /* column j is entry j modulo the width */
    residue *multiplier;
} front;

static residue times(residue a, residue b)
{
    const double_word product = (double_word)a * b;
    const residue sum =
        (residue)((product + (double_word)((uint64_t)product * NEGATED_INVERSE) * PRIME) >> 64);
    return sum >= PRIME ? sum - PRIME : sum;
}

static residue minus(residue a, residue b)
{
    return a >= b ? a - b : a + PRIME - b;
}

static residue power(const field *numbers, residue base, uint64_t exponent)
{
    residue result = numbers->one;
    for (; exponent > 0; exponent /= 2, base = times(base, base)) {
        result = exponent % 2 ? times(result, base) : result;
    }
    return result;
}

static void field_create(field *numbers)
{
    numbers->one = (residue)(((double_word)1 << 64) % PRIME);
    const residue two = 2 * numbers->one % PRIME;
    numbers->imaginary_unit = power(numbers, two, (PRIME - 1) / 4);
    numbers->powers[0] = power(numbers, two, PRIME - 1 + 64 + LEAST_POWER);
    for (int k = 1; k < POWERS; k++) {
        numbers->powers[k] = times(numbers->powers[k - 1], two);
    }
}

static residue residue_of_real(const field *numbers, double value)
{
    int exponent = 0;
    const double digits = ldexp(frexp(fabs(value), &exponent), DBL_MANT_DIG);
    const residue size =
        times((residue)digits, numbers->powers[exponent - DBL_MANT_DIG - LEAST_POWER]);
    return value < 0 ? minus(0, size) : size;
}

/* Of the conjugate, which does as well. */
static residue residue_of(const field *numbers, double complex z)
{
    return z == 0 ? 0
                  : minus(residue_of_real(numbers, creal(z)),
                          times(numbers->imaginary_unit, residue_of_real(numbers, cimag(z))));
}

static residue *entry_of(const front *f, gbqd_index i, gbqd_index column)
{
    return f->rows[i] + column % band_width(f->part) * f->terms;
}

static void bring_in(const front *f, gbqd_index i, gbqd_index row)
{
    const band *part = f->part;
    const span columns =
        span_overlap((span){0, part->order}, (span){row - part->lower, band_width(part)});
    memset(f->rows[i], 0, (size_t)(band_width(part) * f->terms) * sizeof(residue));
    for (gbqd_index j = columns.first; j < span_end(columns); j++) {
        residue *series = entry_of(f, i, j);
        residue both[] = {0, residue_of(f->numbers, band_b(part, row, j))};
        for (int k = 0; k <= f->numbers->low_terms; k++) {
            both[0] =
                minus(both[0], residue_of(f->numbers, -band_number(part, band_at(part, row, j) +
                                                                             k * part->to_low)));
        }
        const residue a = both[f->numbers->swapped];
        series[0] = minus(both[!f->numbers->swapped], times(f->t, a));
        if (f->terms > 1) {
            series[1] = minus(0, a);
        }
    }
}

/* `terms` for a series that is zero. */
static gbqd_index order_of(const front *f, const residue *series)
{
    gbqd_index order = 0;
    while (order < f->terms && series[order] == 0) {
        order++;
    }
    return order;
}

/* Clears an entry below a pivot of this order, whose first coefficient has this inverse. */
static void eliminate(const front *f, gbqd_index i, gbqd_index column, gbqd_index order,
                      residue inverse)
{
    const residue *pivot = entry_of(f, 0, column) + order;
    const residue *below = entry_of(f, i, column) + order;
    const gbqd_index length = f->terms - order;
    for (gbqd_index k = 0; k < length; k++) {
        residue rest = below[k];
        for (gbqd_index j = 0; j < k; j++) {
            rest = minus(rest, times(f->multiplier[j], pivot[k - j]));
        }
        f->multiplier[k] = times(rest, inverse);
    }
    for (gbqd_index at = 0; at < band_width(f->part) * f->terms; at++) {
        const residue coefficient = f->rows[0][at];
        const gbqd_index count = coefficient != 0 ? index_min(length, f->terms - at % f->terms) : 0;
        for (gbqd_index k = 0; k < count; k++) {
            f->rows[i][at + k] = minus(f->rows[i][at + k], times(f->multiplier[k], coefficient));
        }
    }
}

/* The order of the determinant's zero; -1 if a pivot vanishes in all its terms. */
static gbqd_index sum_orders(const front *f)
{
    const band *part = f->part;
    gbqd_index total = 0;
    for (gbqd_index k = 0; k < part->order; k++) {
        const gbqd_index count = index_min(part->lower + 1, part->order - k);
        for (gbqd_index i = k == 0 ? 0 : part->lower; i < count; i++) {
            bring_in(f, i, k + i);
        }
        gbqd_index best = 0;
        for (gbqd_index i = 1; i < count; i++) {
            best = order_of(f, entry_of(f, i, k)) < order_of(f, entry_of(f, best, k)) ? i : best;
        }
        residue *top = f->rows[best];
        f->rows[best] = f->rows[0];
        f->rows[0] = top;
        const gbqd_index order = order_of(f, entry_of(f, 0, k));
        if (order == f->terms) {
            return -1;
        }
        const residue inverse =
            count > 1 ? power(f->numbers, entry_of(f, 0, k)[order], PRIME - 2) : 0;
        for (gbqd_index i = 1; i < count; i++) {
            if (order_of(f, entry_of(f, i, k)) < f->terms) {
                eliminate(f, i, k, order, inverse);
            }
        }
        memmove(f->rows, f->rows + 1, (size_t)(count - 1) * sizeof *f->rows);
        f->rows[count - 1] = top;
        total += order;
    }
    return total;
}

static gbqd_index order_at(const field *numbers, const band *part, residue t, gbqd_index terms,
                           gbqd_error *error)
{
    const gbqd_index length = band_width(part) * terms;
    residue *storage = allocate(error, (part->lower + 1) * length + terms, sizeof *storage);
    const front f = {numbers, part, t, terms, allocate(error, part->lower + 1, sizeof(residue *)),
                     storage};
    for (gbqd_index i = 0; storage && f.rows && i <= part->lower; i++) {
        f.rows[i] = storage + terms + i * length;
    }
    const gbqd_index order = storage && f.rows ? sum_orders(&f) : 0;
    free(storage);
    free(f.rows);
    return order;
}

/* Of a determinant that is not zero throughout; 0 if that takes more than `most_terms`. */
static gbqd_index order_at_zero(const field *numbers, const band *part, double most_terms,
                                gbqd_error *error)
{
    gbqd_index before = 0;
    for (gbqd_index terms = 1; (double)terms <= most_terms; terms *= 2) {
        const gbqd_index order = order_at(numbers, part, 0, terms, error);
        if (order >= 0 && (order == before || terms > part->order)) {
            return order;
        }
        before = order;
    }
    return 0;
}

static gbqd_index degree_of(const field *numbers, const band *part, gbqd_error *error)
{
    if (order_at(numbers, part, 0, 1, error) == 0) {
        return part->order;
    }
    return order_at(numbers, part, ARBITRARY % PRIME, 1, error) < 0
               ? SINGULAR_PENCIL
               : part->order - order_at_zero(numbers, part, INFINITY, error);
}

gbqd_index count_zero_eigenvalues(const band *part, int terms, double seconds, gbqd_error *error)
{
    field numbers = {.swapped = true, .low_terms = terms - 1};
    field_create(&numbers);
    const double entries = (double)part->order * (part->lower + 1) * (double)band_width(part);
    return order_at_zero(&numbers, part, sqrt(seconds / seconds_modular_products(entries)), error);
}

gbqd_status pencil_degrees(const prepared *pencil, gbqd_index *degrees, gbqd_error *error)
{
    field numbers = {0};
    field_create(&numbers);
    for (gbqd_index k = 0; k < pencil->count && error->status == GBQD_OK; k++) {
        degrees[k] = degree_of(&numbers, &pencil->parts[k], error);
    }
    return error->status;
}
