#include "determinant/on_entries.h"

#include "base/timings.h"
#include "determinant/dither.h"
#include "determinant/frontal.h"
#include "determinant/kernels.h"

#include <stdlib.h>

enum {
    /* Entries of a front, at 128 bytes each, from which LAPACK is as fast one point at a time. */
    LARGEST_LANE_FRONT = 20000,
    /* Below this size of front, a whole batch in lanes is quicker than one point through LAPACK. */
    SMALLEST_LAPACK_FRONT = 1000
};

/* Of each term's bits, those that lane_expansion.h keeps through an operation. */
static const double RELIABLE_BITS[] = {[2] = 103, [4] = 203};

typedef struct {
    evaluator base;
    const prepared *matrix;
    const band_kernel *kernel;
    dithered entries;
    double *terms; /* of an expansion: all first ones, then the second, ... the last under dither */
    double *last;  /* the last ones as they are */
    node_memory store; /* of both */
    int pattern;       /* of `terms` */
    gbqd_index work_size;
    double *work; /* for each thread */
} entry_evaluator;

static bool takes_lanes(const band *part, gbqd_index points)
{
    return (part->lower + 1) * band_width(part) <=
           (points > 1 ? LARGEST_LANE_FRONT : SMALLEST_LAPACK_FRONT);
}

static void evaluate_batch(const entry_evaluator *self, double *numbers, int thread,
                           const evaluation *points, scaled *values, gbqd_error *error)
{
    const point_batch z = point_batch_of(points->z, points->count);
    scaled_batch product = scaled_batch_of_ones();
    const band *last = part_of_row(self->matrix, span_end(points->rows) - 1);
    for (gbqd_index k = 0; k < points->count; k++) {
        values[k] = (scaled){1, 0};
    }
    for (const band *plain = part_of_row(self->matrix, points->rows.first); plain <= last;
         plain++) {
        band part = band_in(plain, self->matrix, numbers);
        part.to_low = self->terms ? self->matrix->size : 0;
        const span rows = rows_of_part(&part, points->rows);
        if (self->terms || takes_lanes(&part, points->count)) {
            self->kernel->multiply(&part, rows, &z, self->work + thread * self->work_size,
                                   &product);
            continue;
        }
        for (gbqd_index k = 0; k < points->count; k++) {
            frontal_multiply_band(&part, rows, &points->z[k], 1, &values[k], error);
        }
    }
    for (int k = 0; k < points->count; k++) {
        values[k].mantissa = complex_product(values[k].mantissa, point_lane(&product.mantissa, k));
        values[k].exponent += product.exponent[k];
    }
}

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    const entry_evaluator *self = (const entry_evaluator *)f;
    const gbqd_index size = self->matrix->size;
    double *own = points->own_pattern ? allocate_unset(error, size, sizeof *own) : NULL;
    if (own) {
        dither_into(own, self->entries.plain, (span){0, size}, points->own_pattern);
    }
    double *numbers = own ? own : self->terms ? self->terms : self->entries.current;
    for (gbqd_index done = 0; done < points->count; done += BATCH) {
        const evaluation batch = {points->rows, index_min(BATCH, points->count - done),
                                  .z = points->z + done};
        evaluate_batch(self, numbers, thread, &batch, values + done, error);
    }
    free(own);
}

static void dither(evaluator *f, int pattern)
{
    entry_evaluator *self = (entry_evaluator *)f;
    const gbqd_index size = self->matrix->size;
    const int terms = f->bits / DOUBLE_BITS;
    const double unit = ieee_exp2(COARSE_DITHER_BITS - RELIABLE_BITS[terms]);
    if (!self->terms) {
        dithered_choose(&self->entries, pattern);
    }
    if (!self->terms || pattern == self->pattern) {
        return;
    }
    const span mine = node_memory_share(&self->store, size);
    self->pattern = pattern;
    for (gbqd_index k = mine.first; k < span_end(mine); k++) {
        self->terms[(terms - 1) * size + k] =
            self->last[k] + (pattern ? self->terms[k] * (unit * dither_change(pattern, k)) : 0);
    }
}

static double root_bound(const evaluator *f, span rows)
{
    return prepared_norm(((const entry_evaluator *)f)->matrix, rows);
}

double band_point_seconds(const band *part, gbqd_index rows)
{
    return (double)rows * (takes_lanes(part, BATCH) ? seconds_lane_row : seconds_frontal_row)(
                              rows, part->lower, part->upper);
}

double band_front_bytes(const band *part, int terms)
{
    return terms > 1 || takes_lanes(part, BATCH)
               ? (double)(terms * band_work_size(part)) * sizeof(double)
               : frontal_band_bytes(part);
}

static double seconds(const evaluator *f, span rows)
{
    const prepared *matrix = ((const entry_evaluator *)f)->matrix;
    const band *last = part_of_row(matrix, span_end(rows) - 1);
    double total = 0;
    for (const band *part = part_of_row(matrix, rows.first); part <= last; part++) {
        total += band_point_seconds(part, rows_of_part(part, rows).count);
    }
    return expansion_factor(f->bits / DOUBLE_BITS) * total;
}

static void destroy(evaluator *f)
{
    entry_evaluator *self = (entry_evaluator *)f;
    node_memory_free(&self->entries.moved);
    node_array_free(self->terms, &self->store);
    node_memory_free(&self->store);
    free(self->work);
    free(self);
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = evaluator_full_degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds,
                                          .destroy = destroy};

static entry_evaluator *create(const prepared *matrix, int bits, const team *ranks,
                               gbqd_error *error)
{
    entry_evaluator *self = allocate(error, 1, sizeof *self);
    if (team_agree(ranks, error) != GBQD_OK) {
        free(self);
        return NULL;
    }
    self->base = (evaluator){&METHODS, "entries", bits, matrix->order,
                             .symmetric = prepared_is_real(matrix)};
    self->matrix = matrix;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        if (bits > DOUBLE_BITS || takes_lanes(part, BATCH)) {
            self->work_size = index_max(self->work_size, bits / DOUBLE_BITS * band_work_size(part));
        }
    }
    self->work = allocate(error, ranks->threads * self->work_size, sizeof(double));
    return self;
}

evaluator *evaluator_on_entries(const prepared *matrix, instruction_set instructions,
                                const team *ranks, gbqd_error *error)
{
    entry_evaluator *self = create(matrix, DOUBLE_BITS, ranks, error);
    if (!self) {
        return NULL;
    }
    self->kernel = SIMD_CHOOSE(band_kernel, instructions_available(instructions));
    self->entries = dithered_create(ranks, matrix->entries, matrix->size, error);
    self->base.dithers_alone = (double)matrix->size * sizeof(double) <= LARGEST_OWN_DITHER;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        self->base.dithers_alone &= takes_lanes(part, 1) == takes_lanes(part, BATCH);
    }
    return evaluator_unless_failed(&self->base, error);
}

evaluator *evaluator_in_expansions(const prepared *matrix, int terms, const double *low,
                                   instruction_set instructions, const team *ranks,
                                   gbqd_error *error)
{
    entry_evaluator *self = create(matrix, terms * DOUBLE_BITS, ranks, error);
    if (!self) {
        return NULL;
    }
    const instruction_set set = instructions_available(instructions);
    const gbqd_index size = matrix->size;
    self->kernel =
        terms == 2 ? SIMD_CHOOSE(band_kernel_2_terms, set) : SIMD_CHOOSE(band_kernel_4_terms, set);
    self->terms = ranks->rank == 0 ? allocate(error, (terms + 1) * size, sizeof(double)) : NULL;
    for (gbqd_index k = 0; self->terms && k < (terms + 1) * size; k++) {
        self->terms[k] = k < size            ? matrix->entries[k]
                         : k >= terms * size ? self->terms[k - size]
                         : low               ? low[k - size]
                                             : 0;
    }
    const node_array all = {&self->terms, (terms + 1) * size, sizeof(double)};
    if (node_memory_spread(ranks, &all, 1, &self->store, error) == GBQD_OK) {
        self->last = self->terms + terms * size;
    }
    return evaluator_unless_failed(&self->base, error);
}
