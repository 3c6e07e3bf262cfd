#include "evaluate/on_entries.h"

#include "base/timings.h"
#include "evaluate/dither.h"
#include "evaluate/frontal.h"
#include "evaluate/kernels.h"

#include <stdlib.h>

enum {
    /* Entries of a front, at 128 bytes each, from which LAPACK is as fast one point at a time. */
    LARGEST_LANE_FRONT = 20000,
    /* Below this size of front, a whole batch in lanes is quicker than one point through LAPACK. */
    SMALLEST_LAPACK_FRONT = 1000
};

typedef struct {
    evaluator base;
    const prepared *matrix;
    const band_kernel *kernel;
    dithered entries;
    gbqd_index work_size;
    double *work; /* for each thread */
} entry_evaluator;

static bool takes_lanes(const band *part, gbqd_index points)
{
    return (part->lower + 1) * band_width(part) <=
           (points > 1 ? LARGEST_LANE_FRONT : SMALLEST_LAPACK_FRONT);
}

static void evaluate_batch(const entry_evaluator *self, int thread, const evaluation *points,
                           scaled *values, gbqd_error *error)
{
    const point_batch z = point_batch_of(points->z, points->count);
    scaled_batch product = scaled_batch_of_ones();
    const band *last = part_of_row(self->matrix, span_end(points->rows) - 1);
    for (gbqd_index k = 0; k < points->count; k++) {
        values[k] = (scaled){1, 0};
    }
    for (const band *plain = part_of_row(self->matrix, points->rows.first); plain <= last;
         plain++) {
        const band part = band_in(plain, self->matrix, self->entries.current);
        const span rows = rows_of_part(&part, points->rows);
        if (takes_lanes(&part, points->count)) {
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
    for (gbqd_index done = 0; done < points->count; done += BATCH) {
        const evaluation batch = {points->rows, index_min(BATCH, points->count - done),
                                  points->z + done};
        evaluate_batch((const entry_evaluator *)f, thread, &batch, values + done, error);
    }
}

static void dither(evaluator *f, int pattern)
{
    dithered_choose(&((entry_evaluator *)f)->entries, pattern);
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

static double seconds(const evaluator *f, span rows)
{
    const prepared *matrix = ((const entry_evaluator *)f)->matrix;
    const band *last = part_of_row(matrix, span_end(rows) - 1);
    double total = 0;
    for (const band *part = part_of_row(matrix, rows.first); part <= last; part++) {
        total += band_point_seconds(part, rows_of_part(part, rows).count);
    }
    return total;
}

static void destroy(evaluator *f)
{
    entry_evaluator *self = (entry_evaluator *)f;
    free(self->entries.moved);
    free(self->work);
    free(self);
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = evaluator_full_degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds,
                                          .destroy = destroy};

evaluator *evaluator_on_entries(const prepared *matrix, instruction_set instructions, int threads,
                                gbqd_error *error)
{
    entry_evaluator *self = allocate(error, 1, sizeof *self);
    if (!self) {
        return NULL;
    }
    *self =
        (entry_evaluator){.base = {&METHODS, "entries", DBL_MANT_DIG, matrix->order, true},
                          .matrix = matrix,
                          .kernel = SIMD_CHOOSE(band_kernel, instructions_available(instructions)),
                          .entries = dithered_create(matrix->entries, matrix->size, error)};
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        if (takes_lanes(part, BATCH)) {
            self->work_size = index_max(self->work_size, band_work_size(part));
        }
    }
    self->work = allocate(error, threads * self->work_size, sizeof(double));
    return evaluator_unless_failed(&self->base, error);
}
