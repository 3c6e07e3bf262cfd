#include "determinant/multiprecision_lu.h"

#include "determinant/kernels.h"

#include <stdlib.h>

/* A complex number is two neighbouring MPFR numbers. Zeros, which fill most of a sparse band and
 * all imaginary parts at a real point, cost only a test. */

typedef struct {
    mpfr_ptr entries; /* column j is at j modulo the width */
    long bias;        /* added to its exponents when a pivot is chosen; see OLD_ROW_SCALE */
} front_row;

typedef struct {
    const multiprecision_band *matrix;
    gbqd_index width;
    front_row *rows;
    mpfr_ptr z;
    mpfr_ptr inverse;
    mpfr_ptr multiplier;
    mpfr_ptr term;
} front;

enum {
    SPARE_NUMBERS = 7, /* the four members above */
    NO_SIZE = -(1 << 30)
};

/* sum += sign a b. */
static void add_product(const front *f, mpfr_ptr sum, int sign, mpfr_srcptr a, mpfr_srcptr b)
{
    if (!mpfr_zero_p(a) && !mpfr_zero_p(b)) {
        mpfr_mul(f->term, a, b, MPFR_RNDN);
        (sign > 0 ? mpfr_add : mpfr_sub)(sum, sum, f->term, MPFR_RNDN);
    }
}

static void add_complex_product(const front *f, mpfr_ptr sum, int sign, mpfr_srcptr a,
                                mpfr_srcptr b)
{
    add_product(f, sum, sign, a, b);
    add_product(f, sum, -sign, a + 1, b + 1);
    add_product(f, sum + 1, sign, a, b + 1);
    add_product(f, sum + 1, sign, a + 1, b);
}

static void clear(mpfr_ptr z)
{
    mpfr_set_zero(z, 1);
    mpfr_set_zero(z + 1, 1);
}

static long size_of(mpfr_srcptr z)
{
    return index_max(mpfr_regular_p(z) ? mpfr_get_exp(z) : NO_SIZE,
                     mpfr_regular_p(z + 1) ? mpfr_get_exp(z + 1) : NO_SIZE);
}

static mpfr_ptr entry_of(const front *f, gbqd_index i, gbqd_index column)
{
    return f->rows[i].entries + 2 * (column % f->width);
}

static long row_size(const front *f, gbqd_index i)
{
    long size = NO_SIZE;
    for (gbqd_index j = 0; j < f->width; j++) {
        size = index_max(size, size_of(f->rows[i].entries + 2 * j));
    }
    return size;
}

/* Row i of the front becomes this row of A - z B, within `rows`. */
static void bring_in(const front *f, gbqd_index i, gbqd_index row, span rows)
{
    const band *part = f->matrix->part;
    const span columns = span_overlap(rows, (span){row - part->lower, f->width});
    for (gbqd_index j = 0; j < f->width; j++) {
        clear(f->rows[i].entries + 2 * j);
    }
    for (gbqd_index j = columns.first; f->width > 0 && j < span_end(columns); j++) {
        mpfr_srcptr from = f->matrix->entries + (band_at(part, row, j) - part->entries);
        mpfr_ptr to = entry_of(f, i, j);
        for (int component = 0; component < (part->to_imag ? 2 : 1); component++) {
            mpfr_set(to + component, from + component * part->to_imag, MPFR_RNDN);
        }
        for (int component = 0; component < 2 && part->to_b; component++) {
            add_product(f, to + component, -1, f->z + component, from + part->to_b);
            if (part->to_imag) {
                add_product(f, to + component, component ? -1 : 1, f->z + 1 - component,
                            from + part->to_b + part->to_imag);
            }
        }
        for (int component = 0; component < 2 && !part->to_b && j == row; component++) {
            mpfr_sub(to + component, to + component, f->z + component, MPFR_RNDN);
        }
    }
    f->rows[i].bias = part->to_b ? -row_size(f, i) : 0;
}

static void favour_old_rows(const front *f, gbqd_index newest)
{
    const long wanted = row_size(f, newest) + f->rows[newest].bias + ilogb(OLD_ROW_SCALE);
    for (gbqd_index i = 0; i < newest; i++) {
        f->rows[i].bias = index_max(f->rows[i].bias, wanted - row_size(f, i));
    }
}

/* Moves the pivot's row to the top, and returns the pivot with the sign of that move. */
static scaled choose_pivot(const front *f, gbqd_index count, gbqd_index column)
{
    gbqd_index best = 0;
    long largest = NO_SIZE;
    for (gbqd_index i = 0; i < count; i++) {
        const long size = size_of(entry_of(f, i, column));
        if (size > NO_SIZE && (largest == NO_SIZE || size + f->rows[i].bias > largest)) {
            largest = size + f->rows[i].bias;
            best = i;
        }
    }
    const front_row chosen = f->rows[best];
    f->rows[best] = f->rows[0];
    f->rows[0] = chosen;
    mpfr_srcptr pivot = entry_of(f, 0, column);
    long exponents[2] = {0, 0};
    const double real = mpfr_get_d_2exp(&exponents[0], pivot, MPFR_RNDN);
    const double imag =
        mpfr_zero_p(pivot + 1) ? 0 : mpfr_get_d_2exp(&exponents[1], pivot + 1, MPFR_RNDN);
    const long top = size_of(pivot);
    return (scaled){(best == 0 ? 1 : -1) * complex_of(times_power_of_two(real, exponents[0] - top),
                                                      times_power_of_two(imag, exponents[1] - top)),
                    top};
}

static void invert(const front *f, mpfr_srcptr z)
{
    if (mpfr_zero_p(z + 1)) {
        mpfr_ui_div(f->inverse, 1, z, MPFR_RNDN);
        mpfr_set_zero(f->inverse + 1, 1);
        return;
    }
    mpfr_sqr(f->inverse, z, MPFR_RNDN);
    add_product(f, f->inverse, 1, z + 1, z + 1);
    mpfr_si_div(f->term, -1, f->inverse, MPFR_RNDN);
    mpfr_mul(f->inverse + 1, z + 1, f->term, MPFR_RNDN);
    mpfr_mul(f->inverse, z, f->term, MPFR_RNDN);
    mpfr_neg(f->inverse, f->inverse, MPFR_RNDN);
}

/* Clears a column below the top row, which then goes to the bottom to be used again. */
static void eliminate(const front *f, gbqd_index count, gbqd_index column)
{
    const front_row top = f->rows[0];
    const gbqd_index first = column % f->width;
    invert(f, top.entries + 2 * first);
    for (gbqd_index i = 1; i < count; i++) {
        mpfr_ptr row = f->rows[i].entries;
        if (size_of(row + 2 * first) > NO_SIZE) {
            clear(f->multiplier);
            add_complex_product(f, f->multiplier, 1, row + 2 * first, f->inverse);
            for (gbqd_index j = 0; j < f->width; j++) {
                if (j != first) {
                    add_complex_product(f, row + 2 * j, -1, f->multiplier, top.entries + 2 * j);
                }
            }
            clear(row + 2 * first);
        }
        f->rows[i - 1] = f->rows[i];
    }
    f->rows[count - 1] = top;
}

static void multiply_at(const front *f, span rows, scaled *product)
{
    const gbqd_index lower = f->matrix->part->lower;
    for (gbqd_index k = 0; k < rows.count && product->mantissa != 0; k++) {
        const gbqd_index count = index_min(lower + 1, rows.count - k);
        for (gbqd_index i = k == 0 ? 0 : lower; i < count; i++) {
            bring_in(f, i, rows.first + k + i, rows);
        }
        if (k > 0 && k % ROWS_BETWEEN_RESCUES == 0 && count > lower) {
            favour_old_rows(f, lower);
        }
        const scaled pivot = choose_pivot(f, count, rows.first + k);
        *product = scaled_times((scaled){product->mantissa, product->exponent + pivot.exponent},
                                pivot.mantissa);
        if (pivot.mantissa != 0) {
            eliminate(f, count, rows.first + k);
        }
    }
}

void multiprecision_multiply(const multiprecision_band *matrix, span rows, const double complex *z,
                             gbqd_index count, scaled *f, gbqd_error *error)
{
    const gbqd_index width = band_width(matrix->part);
    const gbqd_index height = matrix->part->lower + 1;
    mpfr_ptr numbers =
        multiprecision_create(SPARE_NUMBERS + 2 * height * width, matrix->bits, error);
    front_row *front_rows = allocate(error, height, sizeof *front_rows);
    for (gbqd_index k = 0; numbers && front_rows && k < count; k++) {
        const front work = {matrix,      width,       front_rows, numbers,
                            numbers + 2, numbers + 4, numbers + 6};
        for (gbqd_index i = 0; i < height; i++) {
            front_rows[i].entries = numbers + SPARE_NUMBERS + 2 * i * width;
        }
        mpfr_set_d(work.z, creal(z[k]), MPFR_RNDN);
        mpfr_set_d(work.z + 1, cimag(z[k]), MPFR_RNDN);
        multiply_at(&work, rows, &f[k]);
    }
    free(numbers);
    free(front_rows);
}
