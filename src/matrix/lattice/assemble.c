#include "matrix/lattice/assemble.h"

#include "base/team/slice.h"
#include "matrix/lattice/dd_block.h"
#include "matrix/lattice/row_product.h"
#include "matrix/lattice/row_scales.h"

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

/* The entries are stored at the scale of their double-double blocks. Until they are gathered,
 * `result` has only this rank's rows, of which `done` come before this one. */
static void store_row(const product_row *row, gbqd_index done, assembled *result,
                      block_sizes *sizes)
{
    sparse *matrix = &result->matrix;
    const gbqd_index m = row->origin + lattice_lowers(&row->factors->shape);
    gbqd_index p = row->factors->shape.p;
    gbqd_index stored = matrix->start[done * p];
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
        matrix->start[done * p + i + 1] = stored;
    }
}

static gbqd_status multiply_out(const lattice *slab, span rows, bool exactly, assembled *result,
                                block_sizes *sizes, gbqd_error *error)
{
    gbqd_index p = slab->shape.p;
    gbqd_index width = slab->shape.theta + 2;
    product_row row = {.factors = slab};
    row.blocks = allocate(error, SPARE_BLOCKS + width, sizeof *row.blocks);
    if (!row.blocks) {
        return GBQD_ERROR_SYSTEM;
    }
    const gbqd_index count = rows.count * index_min(width, slab->shape.n) * p * p;
    sparse_create(&result->matrix, rows.count * p, count, error);
    result->low = exactly ? allocate(error, count, sizeof *result->low) : NULL;
    for (gbqd_index k = 0; k < SPARE_BLOCKS + width && error->status == GBQD_OK; k++) {
        dd_create(&row.blocks[k], (int)p, error);
    }
    for (gbqd_index m = rows.first; m < span_end(rows) && error->status == GBQD_OK; m++) {
        row.origin = m - lattice_lowers(&slab->shape);
        row.columns = lattice_row_product(&slab->shape, m, take_step, &row);
        store_row(&row, m - rows.first, result, sizes);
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

static int choose_exponent(const team *ranks, const assembled *result, const block_sizes *sizes,
                           int first, int p)
{
    const sparse *matrix = &result->matrix;
    gbqd_index largest = NO_EXPONENT;
    gbqd_index smallest = -NO_EXPONENT;
    for (int i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            gbqd_index exponent = exponent_of(matrix->value[k]) +
                                  shift_of(result, sizes, first + i / p, matrix->column[k] / p);
            largest = index_max(largest, exponent);
            smallest = index_min(smallest, exponent);
        }
    }
    double top[] = {(double)largest, (double)-smallest};
    team_max(ranks, top, 2);
    return top[0] == (double)NO_EXPONENT
               ? 0
               : (int)fmax(top[0] - HIGHEST_LIFT, fmin(top[0], -top[1] - DBL_MIN_EXP));
}

static void apply_scales(assembled *result, const block_sizes *sizes, int first, int p)
{
    sparse *matrix = &result->matrix;
    gbqd_index stored = 0;
    gbqd_index k = 0;
    for (int i = 0; i < matrix->order; i++) {
        for (; k < matrix->start[i + 1]; k++) {
            gbqd_index shift = shift_of(result, sizes, first + i / p, matrix->column[k] / p);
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

/* The rows travel with their lengths, which rank 0 sums again. */
static void gather_rows(const team *ranks, assembled *result, gbqd_error *error)
{
    sparse *matrix = &result->matrix;
    const gbqd_index count = matrix->start[matrix->order];
    for (gbqd_index i = 0; i < matrix->order; i++) {
        matrix->start[i] = matrix->start[i + 1] - matrix->start[i];
    }
    gbqd_index starts = matrix->order + (ranks->rank == ranks->size - 1);
    matrix->start = slices_join(ranks, matrix->start, &starts, sizeof *matrix->start, error);
    matrix->column =
        slices_join(ranks, matrix->column, &(gbqd_index){count}, sizeof *matrix->column, error);
    matrix->value =
        slices_join(ranks, matrix->value, &(gbqd_index){count}, sizeof *matrix->value, error);
    if (result->low) {
        result->low =
            slices_join(ranks, result->low, &(gbqd_index){count}, sizeof *result->low, error);
    }
    matrix->order = index_max(0, starts - 1);
    for (gbqd_index i = 0, before = 0; i < starts; i++) {
        const gbqd_index length = matrix->start[i];
        matrix->start[i] = before;
        before += length;
    }
}

/* Of the block rows `rows`, for which `slab` has all that is needed. */
static gbqd_status assemble_real(const team *ranks, const lattice *slab, span rows, bool exactly,
                                 assembled *result, gbqd_error *error)
{
    const lattice_shape *shape = &slab->shape;
    for (gbqd_index k = 0; k < lattice_size(slab) && error->status == GBQD_OK; k++) {
        if (!isfinite(slab->data[k])) {
            const gbqd_index row = k / tile_size(&slab->tiling) / lattice_slots(shape);
            error_record(error, GBQD_ERROR_INPUT, "block row %d holds a number that is not finite",
                         (int)(slab->rows.first + row) + 1);
        }
    }
    const gbqd_index blocks = shape->n * (shape->theta + 2);
    block_sizes sizes = {shape->n, lattice_lowers(shape), lattice_uppers(shape),
                         allocate(error, blocks, sizeof(gbqd_index))};
    result->row_exponent = allocate(error, shape->n, sizeof *result->row_exponent);
    if (error->status == GBQD_OK) {
        multiply_out(slab, rows, exactly, result, &sizes, error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        team_merge(ranks, sizes.exponents, blocks);
        choose_row_scales(&sizes, result->row_exponent, error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        result->exponent = choose_exponent(ranks, result, &sizes, (int)rows.first, shape->p);
        apply_scales(result, &sizes, (int)rows.first, shape->p);
        gather_rows(ranks, result, error);
    }
    free(sizes.exponents);
    return error->status;
}

/* Each x + i y becomes the block [x y; -y x], which multiplies as it does. */
static gbqd_status embed(const lattice *slab, lattice *real, gbqd_error *error)
{
    const gbqd_index p = slab->shape.p;
    lattice_shape shape = slab->shape;
    shape.p *= 2;
    lattice_create(real, &shape, slab->rows, tile_whole(shape.p), error);
    for (gbqd_index k = 0; real->data && k < lattice_size(slab); k++) {
        double *corner = real->data + k / p * 4 * p + k % p * 2;
        corner[0] = corner[2 * p + 1] = slab->data[k];
        corner[2 * p] = slab->imag[k];
        corner[1] = -slab->imag[k];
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

/* A row of the product needs theta rows of the factors on one side or the other. */
static span rows_needed(const lattice *factors)
{
    const span own = factors->rows;
    const gbqd_index theta = factors->shape.theta;
    return span_overlap((span){own.first - theta, own.count > 0 ? own.count + 2 * theta : 0},
                        (span){0, factors->shape.n});
}

gbqd_status lattice_assemble(const team *ranks, const lattice *factors, bool exactly,
                             assembled *result, gbqd_error *error)
{
    *result = (assembled){0};
    lattice fetched = {0};
    lattice embedded = {0};
    const lattice *slab = ranks->size > 1 ? &fetched : factors;
    if (ranks->size > 1) {
        lattice_fetch(ranks, factors, rows_needed(factors), &fetched, error);
    }
    if (factors->imag && error->status == GBQD_OK) {
        embed(slab, &embedded, error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        assemble_real(ranks, factors->imag ? &embedded : slab, factors->rows, exactly, result,
                      error);
    }
    lattice_free(&fetched);
    lattice_free(&embedded);
    if (factors->imag && ranks->rank == 0 && error->status == GBQD_OK) {
        sparse real = result->matrix;
        result->matrix = (sparse){0};
        unembed(&real, &result->matrix, error);
        if (exactly) {
            unembed_low_parts(&real, result->low);
        }
        sparse_free(&real);
    }
    if (team_agree(ranks, error) != GBQD_OK) {
        assembled_free(result);
    }
    return error->status;
}

void assembled_free(assembled *result)
{
    free(result->low);
    sparse_free(&result->matrix);
    free(result->row_exponent);
    *result = (assembled){0};
}
