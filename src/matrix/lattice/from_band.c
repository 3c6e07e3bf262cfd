#include "matrix/lattice/from_band.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_block_tridiagonal(const prepared *matrix, gbqd_index p)
{
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        for (gbqd_index i = 0; i < part->order; i++) {
            /* The columns of the three blocks of this row, counted within the part. */
            gbqd_index first = ((part->first + i) / p - 1) * p - part->first;
            for (gbqd_index j = index_max(0, i - part->lower); j < first; j++) {
                if (*band_at(part, i, j) != 0) {
                    return false;
                }
            }
            for (gbqd_index j = first + 3 * p; j <= i + part->upper; j++) {
                if (*band_at(part, i, j) != 0) {
                    return false;
                }
            }
        }
    }
    return true;
}

lattice_shape band_lattice_shape(const prepared *matrix, gbqd_index unit)
{
    gbqd_index widest = 1;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        widest = index_max(widest, index_max(part->lower, part->upper));
    }
    gbqd_index p = (widest / 2 / unit + 1) * unit;
    while (p < widest && !is_block_tridiagonal(matrix, p)) {
        p += unit;
    }
    p = index_min(p, matrix->order);
    return (lattice_shape){TODA_II, 1, (int)p, true, (matrix->order + p - 1) / p};
}

band_origin band_safe_origin(const prepared *matrix)
{
    double low = INFINITY;
    double high = -INFINITY;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        for (gbqd_index i = 0; i < part->order; i++) {
            double centre = *band_at(part, i, i);
            double radius = -fabs(centre);
            for (gbqd_index j = i - part->lower; j <= i + part->upper; j++) {
                radius += fabs(*band_at(part, i, j));
            }
            low = fmin(low, centre - radius);
            high = fmax(high, centre + radius);
        }
    }
    /* Nearer would converge faster, but would make the last q ill-conditioned. */
    double margin = high > low ? (high - low) / 32 + 0x1p-40 * fabs(low) : 1;
    return (band_origin){low - margin, low - margin / 2};
}

typedef struct {
    const prepared *matrix;
    band_origin place;
    const band *part; /* of the last row that was read */
} row_reader;

/* Block row m of A - origin I, as three blocks side by side. Rows are read in order. */
static void read_block_row(row_reader *reader, gbqd_index m, gbqd_index p, double *blocks)
{
    memset(blocks, 0, (size_t)(3 * p * p) * sizeof(double));
    for (gbqd_index k = 0; k < p; k++) {
        const gbqd_index row = m * p + k;
        double *diagonal = &blocks[k + (p + k) * p];
        *diagonal = reader->place.filler;
        if (row < reader->matrix->order) {
            const band *part = reader->part += row == reader->part->first + reader->part->order;
            const gbqd_index i = row - part->first;
            const gbqd_index first = (m - 1) * p - part->first;
            const gbqd_index end = index_min(first + 3 * p, i + part->upper + 1);
            for (gbqd_index j = index_max(first, i - part->lower); j < end; j++) {
                blocks[k + (j - first) * p] = *band_at(part, i, j);
            }
        }
        *diagonal -= reader->place.origin;
    }
}

/* `work` has three blocks for a row, and then q and b of the row before. */
static void factor_rows(row_reader *reader, const block_space *space, lattice *result, double *work)
{
    const gbqd_index size = space->size;
    double *row = work; /* below, on and above the diagonal */
    double *q = work + 3 * size;
    double *b = work + 4 * size;
    const span rows = result->rows;
    for (gbqd_index m = rows.first; m <= span_end(rows) && m < result->shape.n; m++) {
        read_block_row(reader, m, space->p, row);
        if (m > rows.first) {
            double *e = lattice_e(result, 0, m - 1);
            space->ops.divide(space, e, row, q);
            space->ops.multiply(space, row, e, b);
        }
        if (m > rows.first || m == 0) {
            space->ops.add(space, q, row + size, -1, row);
        }
        block_copy(space, b, row + 2 * size);
        if (m < span_end(rows)) {
            block_copy(space, lattice_q(result, 0, m), q);
            block_copy(space, lattice_b(result, m), b);
        }
    }
}

/* The recurrence runs down the rows, so each rank gets its first q from the one above. */
gbqd_status lattice_from_band(const band_factoring *request, const team *ranks, lattice *result,
                              gbqd_error *error)
{
    const team alone = team_alone();
    const prepared *matrix = request->matrix;
    block_request blocks = request->blocks;
    blocks.p = request->shape.p;
    block_space space;
    block_space_create(&space, &alone, &blocks, error);
    double *work = allocate(error, 5 * space.size, sizeof(double));
    lattice_create_share(result, &request->shape, ranks, error);
    if (team_agree(ranks, error) == GBQD_OK && result->rows.count > 0) {
        const span rows = result->rows;
        double *q = work + 3 * space.size;
        team_exchange(ranks, (message){0},
                      message_of(q, rows.first > 0 ? space.size : 0, ranks->rank - 1));
        factor_rows(
            &(row_reader){matrix, request->place, part_of_row(matrix, rows.first * blocks.p)},
            &space, result, work);
        team_exchange(
            ranks,
            message_of(q, span_end(rows) < request->shape.n ? space.size : 0, ranks->rank + 1),
            (message){0});
    }
    free(work);
    block_space_free(&space);
    return error->status;
}
