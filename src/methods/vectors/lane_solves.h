/* A solve_kernel in sums of TERMS doubles. Each component has its own exponent, since a vector can
 * span far more than a double does, and its smallest part may be the largest in the user's scaling.
 */
#ifndef GBQD_VECTORS_LANE_SOLVES_H
#define GBQD_VECTORS_LANE_SOLVES_H

#include "determinant/lane_expansion.h"
#include "methods/vectors/lane_arrays.h"

typedef struct {
    number mantissa; /* at most a few */
    vec exponent;
} component;

KERNEL int component_vectors(bool real)
{
    return 1 + (real ? 1 : 2) * TERMS;
}

KERNEL component component_load(const vec *array, gbqd_index i, bool real)
{
    const vec *at = array + i * component_vectors(real);
    return (component){number_load(at + 1, real), at[0]};
}

KERNEL void component_store(vec *array, gbqd_index i, component value, bool real)
{
    vec *at = array + i * component_vectors(real);
    at[0] = value.exponent;
    number_store(at + 1, value.mantissa, real);
}

KERNEL component component_select(vec_bits condition, component yes, component no)
{
    return (component){number_select(condition, yes.mantissa, no.mantissa),
                       vec_select(condition, yes.exponent, no.exponent)};
}

KERNEL component component_normalised(component x, bool real)
{
    const vec exponent = exponent_of_size(number_size(x.mantissa, real));
    return (component){number_scaled(x.mantissa, power_of_two(-exponent)),
                       vec_max(x.exponent + exponent, vec_all(LOWEST_EXPONENT))};
}

KERNEL component component_of(cvec value, bool real)
{
    return component_normalised((component){number_of(value), {0}}, real);
}

KERNEL component component_zero(bool real)
{
    return component_of((cvec){{0}, {0}}, real);
}

KERNEL component component_minus_product(component c, number a, int exponent, component x,
                                         bool real)
{
    const vec of_x = x.exponent + (double)exponent;
    const vec top = vec_max(c.exponent, of_x + exponent_of_size(number_size(a, real)));
    return (component){
        number_minus_product(number_scaled(c.mantissa, power_of_two(c.exponent - top)),
                             number_scaled(a, power_of_two(of_x - top)), x.mantissa, real),
        top};
}

KERNEL component component_times(component x, number a, bool real)
{
    const component factor = component_normalised((component){a, x.exponent}, real);
    return component_normalised(
        (component){number_times(x.mantissa, factor.mantissa, real), factor.exponent}, real);
}

#include "methods/vectors/lane_factors.h"

static gbqd_index work_size(const vector_batch *batch)
{
    return (factors_size(batch) + 2 * batch->rows.count * component_vectors(batch->real)) * LANES;
}

/* The work space has the solution, a spare vector, and the factors. */
KERNEL vec *array_of(const vector_batch *batch, int k, bool real)
{
    return (vec *)batch->work + k * batch->rows.count * component_vectors(real);
}

KERNEL void factor_in(vector_batch *batch, term_planes numbers, bool real)
{
    factor_parts(batch, numbers, shift_of(batch), array_of(batch, 2, real), real);
}

static void factor(vector_batch *batch, term_planes numbers)
{
    BY_FIELD(factor_in, batch, numbers);
}

/* Sets array `to` to the solution for itself, or if `multiplies` for -B or -A times the other one.
 */
static void solve_for(const vector_batch *batch, term_planes numbers, int to, bool multiplies,
                      bool by_a)
{
    vec *x = array_of(batch, to, batch->real);
    const vec *other = array_of(batch, 1 - to, batch->real);
    if (multiplies) {
        batch->real ? multiply_negated(batch, numbers, by_a, other, x, true)
                    : multiply_negated(batch, numbers, by_a, other, x, false);
    }
    vec *factors = array_of(batch, 2, batch->real);
    batch->real ? solve_parts(batch, numbers, shift_of(batch), factors, x, true)
                : solve_parts(batch, numbers, shift_of(batch), factors, x, false);
}

/* Near an eigenvalue, a further solve divides the solution by its distance from the shift. */
static void find_corrections(vector_batch *batch, term_planes numbers)
{
    const bool real = batch->real;
    solve_for(batch, numbers, 1, true, false);
    for (int lane = 0; lane < LANES; lane++) {
        vector_lane *own = &batch->lanes[lane];
        const double *exponents = (const double *)array_of(batch, 0, real) + lane;
        const gbqd_index step = component_vectors(real) * (gbqd_index)LANES;
        gbqd_index peak = own->seeded.first - batch->rows.first;
        for (gbqd_index i = peak; i < span_end(own->seeded) - batch->rows.first; i++) {
            peak = exponents[i * step] > exponents[peak * step] ? i : peak;
        }
        const component once = component_load(array_of(batch, 0, real), peak, real);
        const component twice = component_load(array_of(batch, 1, real), peak, real);
        const cvec ratio = cvec_scaled(
            cvec_quotient(number_rounded(once.mantissa), number_rounded(twice.mantissa), real),
            -power_of_two(once.exponent - twice.exponent));
        own->growth = once.exponent[lane];
        own->peak = batch->rows.first + peak;
        own->correction = complex_of(ratio.re[lane], ratio.im[lane]);
    }
}

static void solve(vector_batch *batch, term_planes numbers, start_kind start, const double *given)
{
    const unsigned mode = denormals_off();
    const bool real = batch->real;
    const bool is_given = start == START_B_TIMES_GIVEN || start == START_A_TIMES_GIVEN;
    double unit_rows[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        unit_rows[lane] = (double)batch->lanes[lane].row;
    }
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        const gbqd_index row = batch->rows.first + i;
        const cvec unit = {vec_select(vec_load(unit_rows) == (double)row, vec_all(1), (vec){0}),
                           {0}};
        component x = component_of(is_given ? cvec_scaled(row_load(given, i, real), vec_all(-1))
                                   : start == START_UNIT ? unit
                                                         : random_row(batch, row, real),
                                   real);
        x.exponent -= is_given ? (double)batch->system->bands.scale[row] : 0;
        component_store(array_of(batch, is_given, real), i, x, real);
    }
    solve_for(batch, numbers, 0, is_given, start == START_A_TIMES_GIVEN);
    if (!is_given) {
        find_corrections(batch, numbers);
    }
    denormals_restore(mode);
}

static void take(vector_batch *batch, double *x)
{
    const bool real = batch->real;
    const gbqd_index *scale = batch->system->bands.scale + batch->rows.first;
    vec top = vec_all(LOWEST_EXPONENT);
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        top = vec_max(top, component_load(batch->work, i, real).exponent + (double)scale[i]);
    }
    for (gbqd_index i = 0; i < batch->rows.count; i++) {
        const component found = component_load(batch->work, i, real);
        row_store(x, i,
                  cvec_scaled(number_rounded(found.mantissa),
                              power_of_two(found.exponent + (double)scale[i] - top)),
                  real);
    }
    for (int lane = 0; lane < LANES; lane++) {
        batch->lanes[lane].exponent = top[lane];
    }
}

#endif
