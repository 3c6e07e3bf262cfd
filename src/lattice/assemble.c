#include "lattice/assemble.h"

#include "lattice/dd_block.h"
#include "lattice/row_product.h"
#include "lattice/row_scales.h"

#include <stdlib.h>

enum {
    /* M's largest entry is just below 1, unless its smallest would then underflow. It then rises
     * as far as this exponent, which leaves room for a sum over any row. */
    HIGHEST_LIFT = 960,
    SPARE_BLOCKS = 2
};

/* One block row of the product. */
typedef struct {
    const lattice *factors;
    dd_block *blocks;  /* the spare ones, then the row */
    gbqd_index origin; /* the block column of the row's first block */
    span columns;
} product_row;

static dd_block *block_at(const product_row *row, gbqd_index column)
{
    return &row->blocks[SPARE_BLOCKS + column - row->origin];
}

static void take_step(void *context, const row_step *next)
{
    const product_row *row = context;
    dd_block *to = &row->blocks[SPARE_BLOCKS + next->to];
    dd_block *term = next->slot < 0 && next->from >= 0 ? &row->blocks[SPARE_BLOCKS + next->from]
                                                       : &row->blocks[0];
    if (term == &row->blocks[0]) {
        dd_load(term, next->slot < 0 ? NULL : lattice_block(row->factors, next->slot, next->row));
    }
    if (next->slot >= 0 && next->from >= 0) {
        dd_multiply(&row->blocks[1], &row->blocks[SPARE_BLOCKS + next->from], term);
        term = &row->blocks[1];
    }
    to->exponent = next->adds ? to->exponent : NO_EXPONENT;
    dd_add(to, term);
}

/* The entries are stored at the scale of their double-double blocks. */
static void store_row(const product_row *row, gbqd_index m, assembled *result, block_sizes *sizes)
{
    sparse *matrix = &result->matrix;
    gbqd_index p = row->factors->shape.p;
    gbqd_index stored = matrix->start[m * p];
    for (gbqd_index i = 0; i < p; i++) {
        for (gbqd_index column = row->columns.first; column < span_end(row->columns); column++) {
            const dd_block *block = block_at(row, column);
            *block_size_at(sizes, m, column) = block->exponent;
            for (gbqd_index j = 0; block->exponent != NO_EXPONENT && j < p; j++) {
                matrix->column[stored] = (int32_t)(column * p + j);
                matrix->value[stored] = block->high[i * block->stride + j];
                if (result->low) {
                    result->low[stored] = block->low[i * block->stride + j];
                }
                stored += matrix->value[stored] != 0;
            }
        }
        matrix->start[m * p + i + 1] = stored;
    }
}

static gbqd_status multiply_out(const lattice *whole, bool exactly, assembled *result,
                                block_sizes *sizes, gbqd_error *error)
{
    gbqd_index n = whole->shape.n;
    gbqd_index p = whole->shape.p;
    gbqd_index width = whole->shape.theta + 2;
    product_row row = {.factors = whole};
    row.blocks = allocate(error, SPARE_BLOCKS + width, sizeof *row.blocks);
    if (!row.blocks) {
        return GBQD_ERROR_SYSTEM;
    }
    const gbqd_index count = n * index_min(width, n) * p * p;
    sparse_create(&result->matrix, n * p, count, error);
    result->low = exactly ? allocate(error, count, sizeof *result->low) : NULL;
    for (gbqd_index k = 0; k < SPARE_BLOCKS + width && error->status == GBQD_OK; k++) {
        dd_create(&row.blocks[k], (int)p, error);
    }
    for (gbqd_index m = 0; m < n && error->status == GBQD_OK; m++) {
        row.origin = m - lattice_lowers(&whole->shape);
        row.columns = lattice_row_product(&whole->shape, m, take_step, &row);
        store_row(&row, m, result, sizes);
    }
    for (gbqd_index k = 0; k < SPARE_BLOCKS + width; k++) {
        free(row.blocks[k].high);
    }
    free(row.blocks);
    return error->status;
}

/* The exponent that takes a stored entry of block (m, column) to one of D^-1 A D. */
static gbqd_index shift_of(const assembled *result, const block_sizes *sizes, int m, int column)
{
    return *block_size_at(sizes, m, column) - DD_TOP + result->row_exponent[column] -
           result->row_exponent[m];
}

static int choose_exponent(const assembled *result, const block_sizes *sizes, int p)
{
    const sparse *matrix = &result->matrix;
    gbqd_index largest = NO_EXPONENT;
    gbqd_index smallest = -NO_EXPONENT;
    for (int i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            gbqd_index exponent = exponent_of(matrix->value[k]) +
                                  shift_of(result, sizes, i / p, matrix->column[k] / p);
            largest = index_max(largest, exponent);
            smallest = index_min(smallest, exponent);
        }
    }
    if (largest == NO_EXPONENT) {
        return 0;
    }
    return (int)index_max(largest - HIGHEST_LIFT, index_min(largest, smallest - DBL_MIN_EXP));
}

static void apply_scales(assembled *result, const block_sizes *sizes, int p)
{
    sparse *matrix = &result->matrix;
    gbqd_index stored = 0;
    gbqd_index k = 0;
    for (int i = 0; i < matrix->order; i++) {
        for (; k < matrix->start[i + 1]; k++) {
            gbqd_index shift = shift_of(result, sizes, i / p, matrix->column[k] / p);
            matrix->column[stored] = matrix->column[k];
            matrix->value[stored] = times_power_of_two(matrix->value[k], shift - result->exponent);
            if (result->low) {
                result->low[stored] = complex_shifted(result->low[k], shift - result->exponent);
            }
            stored += matrix->value[stored] != 0;
        }
        matrix->start[i + 1] = stored;
    }
}

static gbqd_status assemble_real(const lattice *whole, bool exactly, assembled *result,
                                 gbqd_error *error)
{
    const lattice_shape *shape = &whole->shape;
    *result = (assembled){0};
    for (gbqd_index k = 0; k < lattice_size(whole); k++) {
        if (!isfinite(whole->data[k])) {
            return fail(error, GBQD_ERROR_INPUT, "block row %d holds a number that is not finite",
                        (int)(k / tile_size(&whole->tiling) / lattice_slots(shape)) + 1);
        }
    }
    block_sizes sizes = {shape->n, lattice_lowers(shape), lattice_uppers(shape),
                         allocate(error, shape->n * (shape->theta + 2), sizeof(gbqd_index))};
    result->row_exponent = allocate(error, shape->n, sizeof *result->row_exponent);
    if (error->status == GBQD_OK &&
        multiply_out(whole, exactly, result, &sizes, error) == GBQD_OK &&
        choose_row_scales(&sizes, result->row_exponent, error) == GBQD_OK) {
        result->exponent = choose_exponent(result, &sizes, shape->p);
        apply_scales(result, &sizes, shape->p);
    } else {
        assembled_free(result);
    }
    free(sizes.exponents);
    return error->status;
}

/* Each x + i y becomes the block [x y; -y x], which multiplies as it does. */
static gbqd_status embed(const lattice *whole, lattice *real, gbqd_error *error)
{
    const gbqd_index p = whole->shape.p;
    lattice_shape shape = whole->shape;
    shape.p *= 2;
    lattice_create(real, &shape, whole->rows, tile_whole(shape.p), error);
    for (gbqd_index k = 0; real->data && k < lattice_size(whole); k++) {
        double *corner = real->data + k / p * 4 * p + k % p * 2;
        corner[0] = corner[2 * p + 1] = whole->data[k];
        corner[2 * p] = whole->imag[k];
        corner[1] = -whole->imag[k];
    }
    return error->status;
}

/* The even rows hold the real and imaginary part of each entry in turn. */
static void unembed(const sparse *real, sparse *matrix, gbqd_error *error)
{
    entry_list list = {0};
    for (gbqd_index i = 0; i < real->order; i += 2) {
        for (gbqd_index k = real->start[i]; k < real->start[i + 1]; k++) {
            const double value = real->value[k];
            entry_list_add(&list, i / 2, real->column[k] / 2,
                           real->column[k] % 2 ? complex_of(0, value) : value, error);
        }
    }
    if (error->status == GBQD_OK &&
        sparse_from_entries(matrix, real->order / 2, &list, error) == GBQD_OK && !matrix->imag) {
        matrix->imag = allocate(error, list.count, sizeof *matrix->imag); /* as the factors have */
    }
    free(list.items);
}

/* Entries are merged in their order, so each low part moves towards the front. */
static void unembed_low_parts(const sparse *real, double complex *low)
{
    gbqd_index stored = -1;
    for (gbqd_index i = 0; i < real->order; i += 2) {
        for (gbqd_index k = real->start[i]; k < real->start[i + 1]; k++) {
            const double complex part = real->column[k] % 2 ? complex_of(0, creal(low[k])) : low[k];
            const bool joins = k > real->start[i] && real->column[k] / 2 == real->column[k - 1] / 2;
            stored += !joins;
            low[stored] = joins ? low[stored] + part : part;
        }
    }
}

static gbqd_status assemble(const lattice *whole, bool exactly, assembled *result,
                            gbqd_error *error)
{
    if (!whole->imag) {
        return assemble_real(whole, exactly, result, error);
    }
    lattice real;
    *result = (assembled){0};
    if (embed(whole, &real, error) == GBQD_OK &&
        assemble_real(&real, exactly, result, error) == GBQD_OK) {
        sparse embedded = result->matrix;
        result->matrix = (sparse){0};
        unembed(&embedded, &result->matrix, error);
        if (exactly) {
            unembed_low_parts(&embedded, result->low);
        }
        sparse_free(&embedded);
    }
    lattice_free(&real);
    return error->status;
}

gbqd_status lattice_assemble(const lattice *whole, assembled *result, gbqd_error *error)
{
    return assemble(whole, false, result, error);
}

gbqd_status lattice_assemble_exactly(const lattice *whole, assembled *result, gbqd_error *error)
{
    return assemble(whole, true, result, error);
}

void assembled_free(assembled *result)
{
    free(result->low);
    sparse_free(&result->matrix);
    free(result->row_exponent);
    *result = (assembled){0};
}
