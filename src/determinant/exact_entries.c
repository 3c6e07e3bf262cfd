#include "determinant/exact_entries.h"

#include "matrix/lattice/row_product.h"

#include <stdlib.h>

enum {
    GUARD_BITS = 128 /* for what cancels in a product */
};

/* One block row of the product. A block is p^2 real parts by columns, then any imaginary ones. */
typedef struct {
    const lattice *whole;
    gbqd_index size; /* of a block */
    mpfr_ptr blocks; /* theta + 2 of the row, a spare one, and one number */
} product_row;

mpfr_ptr multiprecision_create(gbqd_index count, int bits, gbqd_error *error)
{
    const size_t bytes = mpfr_custom_get_size(bits);
    mpfr_ptr numbers = allocate(error, count, sizeof *numbers + bytes);
    for (gbqd_index k = 0; numbers && k < count; k++) {
        void *digits = (char *)(numbers + count) + (size_t)k * bytes;
        (mpfr_custom_init_set)(numbers + k, MPFR_ZERO_KIND, 0, bits, digits);
    }
    return numbers;
}

/* sum += factor times a block's column, which is that of the identity if `from` is NULL. */
static void add_column(const product_row *row, mpfr_ptr sum, mpfr_srcptr from, gbqd_index k,
                       double factor)
{
    const gbqd_index p = row->whole->shape.p;
    mpfr_ptr term = row->blocks + (row->whole->shape.theta + 3) * row->size;
    if (!from) {
        mpfr_add_d(sum + k, sum + k, factor, MPFR_RNDN);
    }
    for (gbqd_index i = 0; from && factor != 0 && i < p; i++) {
        mpfr_mul_d(term, from + i + k * p, factor, MPFR_RNDN);
        mpfr_add(sum + i, sum + i, term, MPFR_RNDN);
    }
}

static void take_step(void *context, const row_step *next)
{
    const product_row *row = context;
    const lattice *whole = row->whole;
    const gbqd_index p = whole->shape.p;
    const gbqd_index block =
        next->slot < 0 ? 0 : lattice_block(whole, next->slot, next->row) - whole->data;
    mpfr_ptr to = row->blocks + next->to * row->size;
    mpfr_ptr sum = row->blocks + (whole->shape.theta + 2) * row->size;
    mpfr_srcptr from = next->from < 0 ? NULL : row->blocks + next->from * row->size;
    for (gbqd_index k = 0; k < row->size; k++) {
        mpfr_mul_ui(sum + k, to + k, next->adds, MPFR_RNDN);
    }
    for (gbqd_index at = 0; at < p * p; at++) {
        const double real = next->slot < 0 ? at % (p + 1) == 0 : whole->data[block + at];
        const double imag = next->slot < 0 || !whole->imag ? 0 : whole->imag[block + at];
        mpfr_ptr column = sum + at / p * p;
        add_column(row, column, from, at % p, real);
        if (whole->imag) {
            add_column(row, column + p * p, from, at % p, imag);
        }
        if (whole->imag && from) {
            add_column(row, column, from + p * p, at % p, -imag);
            add_column(row, column + p * p, from + p * p, at % p, real);
        }
    }
    for (gbqd_index k = 0; k < row->size; k++) {
        mpfr_set(to + k, sum + k, MPFR_RNDN);
    }
}

/* Puts one component of entry (row, column) of the product in its place. False if it has none. */
static bool place_entry(const matrix_source *source, mpfr_ptr entries, const gbqd_index at[2],
                        int component, mpfr_srcptr value)
{
    const prepared *matrix = source->matrix;
    const band *part = part_of_row(matrix, matrix->place[at[0]]);
    if (mpfr_zero_p(value) || matrix->place[at[1]] < part->first) {
        return true; /* entries that join a part to earlier ones do not count */
    }
    gbqd_index exponent = 0;
    const double *rounded = prepared_entry(matrix, at[0], at[1], &exponent);
    if (!rounded) {
        return false;
    }
    mpfr_mul_2si(entries + (rounded - matrix->entries) + component * part->to_imag, value,
                 exponent + matrix->exponent - source->exponent, MPFR_RNDN);
    return true;
}

static bool multiply_out(const matrix_source *source, int bits, mpfr_ptr entries, gbqd_error *error)
{
    const lattice_shape *shape = &source->whole->shape;
    const gbqd_index p = shape->p;
    product_row row = {source->whole, p * p * (source->whole->imag ? 2 : 1), NULL};
    row.blocks = multiprecision_create((shape->theta + 3) * row.size + 1, bits + GUARD_BITS, error);
    bool fits = row.blocks != NULL;
    for (gbqd_index m = 0; fits && m < shape->n; m++) {
        const span columns = lattice_row_product(shape, m, take_step, &row);
        for (gbqd_index column = columns.first; column < span_end(columns); column++) {
            mpfr_srcptr block = row.blocks + (column - m + lattice_lowers(shape)) * row.size;
            for (gbqd_index k = 0; k < row.size; k++) {
                const gbqd_index at[2] = {m * p + k % p, column * p + k / p % p};
                fits &= place_entry(source, entries, at, (int)(k / (p * p)), block + k);
            }
        }
    }
    free(row.blocks);
    return fits;
}

mpfr_ptr exact_entries(const matrix_source *source, int bits, gbqd_error *error)
{
    mpfr_ptr entries = multiprecision_create(source->matrix->size, bits, error);
    for (gbqd_index k = 0; entries && !source->whole && k < source->matrix->size; k++) {
        mpfr_set_d(entries + k, source->matrix->entries[k], MPFR_RNDN);
    }
    if (entries && source->whole && !multiply_out(source, bits, entries, error)) {
        free(entries);
        return NULL;
    }
    return entries;
}

double *entries_as_terms(const matrix_source *source, int terms, bool *is_exact, gbqd_error *error)
{
    const gbqd_index size = source->matrix->size;
    mpfr_clear_inexflag();
    mpfr_ptr rest = exact_entries(source, (terms + 2) * DBL_MANT_DIG, error);
    bool exact = !mpfr_inexflag_p();
    double *all = rest ? allocate(error, terms * size, sizeof *all) : NULL;
    for (gbqd_index k = 0; all && k < terms * size; k++) {
        all[k] = k < size ? source->matrix->entries[k] : mpfr_get_d(rest + k % size, MPFR_RNDN);
        exact &= mpfr_sub_d(rest + k % size, rest + k % size, all[k], MPFR_RNDN) == 0;
        exact &= k + size < terms * size || mpfr_zero_p(rest + k % size);
    }
    if (is_exact) {
        *is_exact = exact;
    }
    free(rest);
    return all;
}
