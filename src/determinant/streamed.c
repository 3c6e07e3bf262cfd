/* Each block row is multiplied out as the LU needs it. Toda-II is read from the bottom up, and
 * Toda-I from the top down, so that only one block lies below the diagonal. */
#include "determinant/streamed.h"

#include "base/exponent.h"
#include "base/timings.h"
#include "determinant/frontal.h"
#include "matrix/lattice/row_product.h"

#include <cblas.h>
#include <stdlib.h>

enum {
    SLAB_NUMBERS = 1 << 19 /* 4 MB at a time, unless theta rows are more */
};

/* This stage cannot be resumed in the middle, so a short one is left to finish. */
static const double SECONDS_BEFORE_POLLING = 10;

typedef struct {
    const team *ranks;
    pace *pacing;
    const lattice *factors;
    span rows; /* of the request */
    bool idle;
    int exponent; /* each upper factor is divided by 2^exponent */
    double started;
    span served;   /* rows that the slab can multiply out */
    lattice slab;  /* scaled */
    double *links; /* for each row of the slab: what multiplies its b */
    double *row;   /* theta + 2 blocks from block column m - lowers on, and a spare one */
} stream;

static void scale_numbers(double *numbers, gbqd_index count, gbqd_index exponent)
{
    for (gbqd_index k = 0; k < count; k++) {
        numbers[k] = times_power_of_two(numbers[k], exponent);
    }
}

/* Scales the block rows against each other so that b and e are of one size: partial pivoting needs
 * that. Where either is zero the eigenvalues do not depend on the other, and it goes too. */
static void scale_slab(stream *source)
{
    const lattice *slab = &source->slab;
    const gbqd_index size = tile_size(&slab->tiling);
    const gbqd_index lowers = lattice_lowers(&slab->shape);
    for (gbqd_index k = 0; k < slab->rows.count; k++) {
        const gbqd_index m = slab->rows.first + k;
        double *b = lattice_b(slab, m);
        gbqd_index below = largest_exponent(lattice_e(slab, 0, m), lowers * size);
        gbqd_index above = b ? largest_exponent(b, size) : 0;
        bool joined = below != NO_EXPONENT && above != NO_EXPONENT;
        gbqd_index ratio = joined ? (below - above + source->exponent) / 2 : 0;
        scale_numbers(lattice_q(slab, 0, m), lattice_uppers(&slab->shape) * size,
                      -source->exponent);
        scale_numbers(lattice_e(slab, 0, m), lowers * size, joined ? -ratio : NO_EXPONENT);
        source->links[k] = times_power_of_two(joined, b ? 0 : ratio - source->exponent);
        if (b && joined) {
            scale_numbers(b, size, ratio - source->exponent);
        }
    }
}

static gbqd_index slab_rows(const lattice_shape *shape)
{
    gbqd_index numbers = (gbqd_index)lattice_slots(shape) * shape->p * shape->p;
    return index_min(shape->n, index_max(shape->theta, SLAB_NUMBERS / numbers));
}

/* The slab that begins with block row m, in the order of the elimination. */
static gbqd_status fetch_from(stream *source, gbqd_index m, gbqd_error *error)
{
    const lattice_shape *shape = &source->factors->shape;
    const gbqd_index count = index_min(slab_rows(shape), source->rows.count);
    source->served = (span){shape->kind == TODA_II ? m + 1 - count : m, count};
    gbqd_index first = index_max(0, source->served.first - lattice_lowers(shape));
    gbqd_index end = index_min(shape->n, source->served.first + source->served.count +
                                             lattice_uppers(shape) - 1);
    double waited = clock_seconds() - source->started;
    team_max(source->ranks, &waited, 1);
    if (waited > SECONDS_BEFORE_POLLING &&
        pace_poll(source->pacing, source->ranks, error) != GBQD_OK) {
        return error->status;
    }
    lattice_free(&source->slab);
    span rows = {first, source->idle ? 0 : end - first};
    if (lattice_fetch(source->ranks, source->factors, rows, &source->slab, error) == GBQD_OK) {
        scale_slab(source);
    }
    return error->status;
}

/* c += factor a b, where a NULL block is the identity. */
static void accumulate(int p, double *c, double factor, const double *a, const double *b)
{
    if (a && b) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, p, p, p, factor, a, p, b, p, 1, c,
                    p);
    } else if (a || b) {
        cblas_daxpy(p * p, factor, a ? a : b, 1, c, 1);
    } else {
        cblas_daxpy(p, 1, &factor, 0, c, p + 1);
    }
}

static void take_step(void *context, const row_step *next)
{
    const stream *source = context;
    const lattice *slab = &source->slab;
    const gbqd_index size = tile_size(&slab->tiling);
    const size_t bytes = (size_t)size * sizeof(double);
    double *to = source->row + next->to * size;
    const double *from = next->from < 0 ? NULL : source->row + next->from * size;
    if (from == to) {
        from = memcpy(source->row + (slab->shape.theta + 2) * size, to, bytes);
    }
    accumulate(slab->shape.p, next->adds ? to : memset(to, 0, bytes),
               next->is_b ? source->links[next->row - slab->rows.first] : 1, from,
               next->slot < 0 ? NULL : lattice_block(slab, next->slot, next->row));
}

static gbqd_status fill_from_stream(void *context, span rows, span columns, double *panel,
                                    gbqd_error *error)
{
    stream *source = context;
    const lattice_shape *shape = &source->factors->shape;
    const gbqd_index p = shape->p;
    const bool reversed = shape->kind == TODA_II;
    if (rows.count == 0) {
        return team_agree(source->ranks, error);
    }
    const gbqd_index place = source->rows.first + rows.first / p;
    const gbqd_index m = reversed ? shape->n - 1 - place : place;
    source->pacing->now.done = (double)rows.first / (double)p;
    if ((m < source->served.first || m >= source->served.first + source->served.count) &&
        fetch_from(source, m, error) != GBQD_OK) {
        return error->status;
    }
    if (!source->idle) {
        const span reached = lattice_row_product(shape, m, take_step, source);
        const gbqd_index origin = (m - lattice_lowers(shape)) * p;
        for (gbqd_index k = 0; k < columns.count; k++) {
            gbqd_index j = source->rows.first * p + columns.first + k;
            j = (reversed ? shape->n * p - 1 - j : j) - origin;
            for (gbqd_index i = 0;
                 j + origin >= reached.first * p && j + origin < span_end(reached) * p && i < p;
                 i++) {
                panel[i + k * p] = source->row[(reversed ? p - 1 - i : i) + j * p];
            }
        }
    }
    return GBQD_OK;
}

gbqd_status streamed_determinants(const job_runner *runner, const stream_request *request,
                                  const double complex *z, int count, scaled *f, gbqd_error *error)
{
    const lattice_shape *shape = &request->factors->shape;
    const int uppers = lattice_uppers(shape);
    stream source = {runner->ranks,
                     runner->pacing,
                     request->factors,
                     request->rows,
                     count == 0,
                     request->radius > 0 ? ilogb(request->radius) / uppers : 0,
                     .started = clock_seconds()};
    const gbqd_index exponent = (gbqd_index)source.exponent * uppers;
    const gbqd_index order = request->rows.count * shape->p;
    double complex *points = allocate(error, count, sizeof *points);
    source.links = allocate(error, slab_rows(shape) + shape->theta + 1, sizeof(double));
    source.row = allocate(error, (gbqd_index)(shape->theta + 3) * shape->p * shape->p * (count > 0),
                          sizeof(double));
    if (team_agree(runner->ranks, error) == GBQD_OK) {
        for (int k = 0; k < count; k++) {
            points[k] = complex_shifted(z[k], -exponent);
            f[k] = (scaled){1, 0};
        }
        pace_stage(runner->pacing, (double)request->rows.count, "probes");
        row_source rows = {order,
                           shape->p,
                           shape->p,
                           (shape->theta + 1) * shape->p,
                           &source,
                           .fill = fill_from_stream,
                           .lead = request->lead * shape->p};
        frontal_multiply(runner->ranks, &rows, points, count, f, error);
        for (int k = 0; k < count; k++) {
            f[k].exponent += exponent * (order - rows.lead);
        }
    }
    lattice_free(&source.slab);
    free(source.links);
    free(source.row);
    free(points);
    return error->status;
}
