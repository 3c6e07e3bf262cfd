#include "determinant/on_factors.h"

#include "base/timings.h"
#include "determinant/dither.h"
#include "determinant/kernels.h"

#include <stdlib.h>

typedef struct {
    evaluator base;
    lattice factors;
    node_memory store; /* of its numbers */
    const prepared *product;
    const factored_kernel *kernel;
    dithered numbers;
    double *work; /* for each thread */
} factor_evaluator;

/* The eigenvalues scale with q and with the products of b and e. Each b is brought near 1. */
static void copy_scaled(lattice *copy, const lattice *factors, int exponent, gbqd_error *error)
{
    const lattice_shape shape = copy->shape;
    if (lattice_create(copy, &shape, factors->rows, factors->tiling, error) != GBQD_OK) {
        return;
    }
    for (gbqd_index m = 0; m < shape.n; m++) {
        const double *b = lattice_b(factors, m);
        const gbqd_index of_b = b ? largest_exponent(b, 1) : 0;
        *lattice_q(copy, 0, m) = ldexp(*lattice_q(factors, 0, m), exponent);
        *lattice_b(copy, m) = b ? times_power_of_two(*b, -of_b) : 1;
        for (int i = 0; i < shape.theta; i++) {
            *lattice_e(copy, i, m) = times_power_of_two(*lattice_e(factors, i, m), exponent + of_b);
        }
    }
}

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    (void)error;
    const factor_evaluator *self = (const factor_evaluator *)f;
    lattice factors = self->factors;
    factors.data = self->numbers.current;
    double *work = self->work + thread * factored_work_size(&factors.shape);
    for (gbqd_index done = 0; done < points->count; done += BATCH) {
        const point_batch z = point_batch_of(points->z + done, points->count - done);
        scaled_batch product = scaled_batch_of_ones();
        self->kernel->multiply(&factors, points->rows, &z, work, &product);
        for (int lane = 0; lane < BATCH && done + lane < points->count; lane++) {
            values[done + lane] = scaled_lane(&product, lane);
        }
    }
}

static void dither(evaluator *f, int pattern)
{
    dithered_choose(&((factor_evaluator *)f)->numbers, pattern);
}

static double root_bound(const evaluator *f, span rows)
{
    return prepared_norm(((const factor_evaluator *)f)->product, rows);
}

static double seconds(const evaluator *f, span rows)
{
    const lattice_shape *shape = &((const factor_evaluator *)f)->factors.shape;
    return (double)rows.count * seconds_factored_row(shape->theta);
}

static void destroy(evaluator *f)
{
    factor_evaluator *self = (factor_evaluator *)f;
    node_array_free(self->factors.data, &self->store);
    node_memory_free(&self->store);
    node_memory_free(&self->numbers.moved);
    free(self->work);
    free(self);
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = evaluator_full_degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds,
                                          .destroy = destroy};

evaluator *evaluator_on_factors(const factored_matrix *source, instruction_set instructions,
                                const team *ranks, gbqd_error *error)
{
    factor_evaluator *self = allocate(error, 1, sizeof *self);
    if (team_agree(ranks, error) != GBQD_OK) {
        free(self);
        return NULL;
    }
    self->base =
        (evaluator){&METHODS, "factors", DBL_MANT_DIG, source->product->order, .symmetric = true};
    self->product = source->product;
    self->kernel = SIMD_CHOOSE(factored_kernel, instructions_available(instructions));
    lattice *copy = &self->factors;
    *copy = (lattice){
        source->whole->shape, {0, source->whole->shape.n}, .tiling = source->whole->tiling};
    copy->shape.has_b = true;
    if (ranks->rank == 0) {
        copy_scaled(copy, source->whole, -source->exponent, error);
    }
    node_memory_spread(ranks, &(node_array){&copy->data, lattice_size(copy), sizeof(double)}, 1,
                       &self->store, error);
    self->numbers = dithered_create(ranks, self->factors.data, lattice_size(&self->factors), error);
    self->work = allocate(error, ranks->threads * factored_work_size(&copy->shape), sizeof(double));
    return evaluator_unless_failed(&self->base, error);
}
