#include "determinant/pencil/monic.h"

#include <stdlib.h>

typedef struct {
    evaluator base;
    evaluator *determinant;
    pencil_piece *pieces;
    gbqd_index count;
} monic_evaluator;

static int compare_first_rows(const void *rows, const void *piece)
{
    const gbqd_index a = ((const span *)rows)->first;
    const gbqd_index b = ((const pencil_piece *)piece)->rows.first;
    return (a > b) - (a < b);
}

static const pencil_piece *piece_of(const evaluator *f, span rows)
{
    const monic_evaluator *self = (const monic_evaluator *)f;
    return bsearch(&rows, self->pieces, (size_t)self->count, sizeof *self->pieces,
                   compare_first_rows);
}

static evaluator *determinant_of(const evaluator *f)
{
    return ((const monic_evaluator *)f)->determinant;
}

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    const scaled leading = piece_of(f, points->rows)->leading;
    determinant_of(f)->methods->evaluate(determinant_of(f), thread, points, values, error);
    for (gbqd_index k = 0; k < points->count; k++) {
        values[k] = scaled_ratio(values[k], leading);
    }
}

static void dither(evaluator *f, int pattern)
{
    determinant_of(f)->methods->dither(determinant_of(f), pattern);
}

static gbqd_index degree(const evaluator *f, span rows)
{
    return piece_of(f, rows)->degree;
}

static double root_bound(const evaluator *f, span rows)
{
    return piece_of(f, rows)->bound;
}

static double seconds(const evaluator *f, span rows)
{
    return determinant_of(f)->methods->seconds(determinant_of(f), rows);
}

static void destroy(evaluator *f)
{
    evaluator_destroy(determinant_of(f));
    free(((monic_evaluator *)f)->pieces);
    free(f);
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds,
                                          .destroy = destroy};

evaluator *evaluator_monic(evaluator *f, const pencil_piece *pieces, gbqd_index count,
                           gbqd_error *error)
{
    monic_evaluator *self = f && pieces ? allocate(error, 1, sizeof *self) : NULL;
    if (!self) {
        evaluator_destroy(f);
        return NULL;
    }
    *self =
        (monic_evaluator){{&METHODS, "pencil", f->bits, f->rows, f->symmetric, f->dithers_alone},
                          f,
                          duplicate(error, pieces, count, sizeof *pieces),
                          count};
    return evaluator_unless_failed(&self->base, error);
}
