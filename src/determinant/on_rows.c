#include "determinant/on_rows.h"

static evaluator *whole_of(const evaluator *f)
{
    return ((const row_evaluator *)f)->whole;
}

static span in_whole(const evaluator *f, span rows)
{
    return (span){((const row_evaluator *)f)->first + rows.first, rows.count};
}

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    const evaluation moved = {in_whole(f, points->rows), points->count, .z = points->z};
    whole_of(f)->methods->evaluate(whole_of(f), thread, &moved, values, error);
}

static void dither(evaluator *f, int pattern)
{
    whole_of(f)->methods->dither(whole_of(f), pattern);
}

static gbqd_index degree(const evaluator *f, span rows)
{
    return whole_of(f)->methods->degree(whole_of(f), in_whole(f, rows));
}

static double root_bound(const evaluator *f, span rows)
{
    return whole_of(f)->methods->root_bound(whole_of(f), in_whole(f, rows));
}

static double seconds(const evaluator *f, span rows)
{
    return whole_of(f)->methods->seconds(whole_of(f), in_whole(f, rows));
}

static const evaluator_methods METHODS = {evaluate, dither, degree, root_bound, .seconds = seconds};

row_evaluator evaluator_on_rows(evaluator *whole, span rows)
{
    return (row_evaluator){
        {&METHODS, whole->name, whole->bits, rows.count, .symmetric = whole->symmetric},
        whole,
        rows.first};
}
