/* What is known of a part's eigenvalues before any is found, and the evaluator for looking closer.
 */
#ifndef GBQD_METHODS_BOUNDS_H
#define GBQD_METHODS_BOUNDS_H

#include "methods/task.h"
#include "roots/local/samples.h"

typedef struct {
    double real[2];
    double imag[2];
} rectangle;

static inline double complex rectangle_centre(const rectangle *r)
{
    return complex_of((r->real[0] + r->real[1]) / 2, (r->imag[0] + r->imag[1]) / 2);
}

/* Of the longer one. */
static inline double rectangle_half_side(const rectangle *r)
{
    return fmax(r->real[1] - r->real[0], r->imag[1] - r->imag[0]) / 2;
}

/* Its finite eigenvalues lie within, in the unit of the prepared matrix. */
rectangle part_bounds(const eigenproblem *given, gbqd_index part);

/* Their count. */
static inline gbqd_index part_degree(const eigenproblem *given, gbqd_index part)
{
    return given->pencil ? given->pencil[part].degree : given->matrix.parts[part].order;
}

/* Makes `source`, which is {0} or a sampler, one of the determinant in this precision. End it with
 * evaluator_destroy(). Collective. */
gbqd_status task_sampler(const solve_task *task, int bits, sampler *source, gbqd_error *error);

#endif
