/* The public functions on one polynomial: each checks its arguments and settles a query. */
#include "base/limits.h"
#include "interfaces/api/moment_handle.h"
#include "matrix/moments/query.h"
#include "matrix/moments/settle.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    query asked;
    double block_size; /* p^2 */
    gbqd_error *error;
    gbqd_error spare;
} call;

/* False when the arguments that all functions share are bad. */
static bool begin_call(call *made, const gbqd_moments *moments, gbqd_polynomial which,
                       gbqd_index least_n, gbqd_error *error)
{
    made->error = error = fresh_error(error, &made->spare);
    if (!check_pointer("moments", moments, error) ||
        !check_range("side", which.side, GBQD_P, GBQD_Q, error) ||
        !check_range("n", which.n, least_n, MAX_ORDER / moments->data.p, error) ||
        !check_range("alpha", which.alpha, -MAX_ORDER, MAX_ORDER, error)) {
        return false;
    }
    const gbqd_moment_data *data = &moments->data;
    lattice_shape shape = {which.side == GBQD_P ? TODA_I : TODA_II, (int)data->theta, (int)data->p,
                           false, which.n};
    made->asked = (query){.of = {*data, shape, which.alpha}};
    made->block_size = (double)(data->p * data->p);
    return true;
}

/* Settles `task`, whose count is in blocks, for the call's query. */
static gbqd_status answer(const call *made, mp_task task, double *results)
{
    task.request = &made->asked;
    task.count *= made->block_size;
    if (task.count > 0 && !check_pointer("the array for the result", results, made->error)) {
        return made->error->status;
    }
    return settle_into(&task, results, made->error);
}

/* A whole call that has no arguments of its own to check. */
static gbqd_status ask(const gbqd_moments *moments, gbqd_polynomial which, gbqd_index least_n,
                       mp_task task, double *results, gbqd_error *error)
{
    call made;
    return begin_call(&made, moments, which, least_n, error) ? answer(&made, task, results)
                                                             : GBQD_ERROR_INPUT;
}

gbqd_status gbqd_polynomial_norm(const gbqd_moments *moments, gbqd_polynomial which, double *block,
                                 gbqd_error *error)
{
    mp_task task = {query_norm, NULL, 1, "the norm"};
    return ask(moments, which, 0, task, block, error);
}

gbqd_status gbqd_polynomial_coefficients(const gbqd_moments *moments, gbqd_polynomial which,
                                         double *coefficients, gbqd_error *error)
{
    mp_task task = {query_coefficients, NULL, (double)which.n + 1, "the polynomial"};
    return ask(moments, which, 0, task, coefficients, error);
}

static gbqd_status evaluate(call *made, gbqd_index count, int parts, const double *points,
                            double *values)
{
    if (!check_range("count", count, 0, MAX_ORDER, made->error) ||
        (count > 0 && !check_pointer("points", points, made->error))) {
        return GBQD_ERROR_INPUT;
    }
    for (gbqd_index k = 0; k < count * parts; k++) {
        if (!isfinite(points[k])) {
            return fail(made->error, GBQD_ERROR_INPUT, "point %" PRId64 " is not finite",
                        k / parts);
        }
    }
    made->asked.points = points;
    made->asked.point_count = count;
    made->asked.parts = parts;
    mp_task task = {query_values, NULL, (double)(count * parts), "the polynomial's values"};
    return answer(made, task, values);
}

gbqd_status gbqd_polynomial_values(const gbqd_moments *moments, gbqd_polynomial which,
                                   gbqd_index count, const double *points, double *values,
                                   gbqd_error *error)
{
    call made;
    return begin_call(&made, moments, which, 0, error) ? evaluate(&made, count, 1, points, values)
                                                       : GBQD_ERROR_INPUT;
}

gbqd_status gbqd_polynomial_complex_values(const gbqd_moments *moments, gbqd_polynomial which,
                                           gbqd_index count, const double *points, double *values,
                                           gbqd_error *error)
{
    call made;
    return begin_call(&made, moments, which, 0, error) ? evaluate(&made, count, 2, points, values)
                                                       : GBQD_ERROR_INPUT;
}

gbqd_status gbqd_polynomial_recurrence(const gbqd_moments *moments, gbqd_polynomial which,
                                       gbqd_index j, double *block, gbqd_error *error)
{
    call made;
    if (!begin_call(&made, moments, which, 0, error)) {
        return GBQD_ERROR_INPUT;
    }
    /* The coefficients are row n of the lattice's matrix, without its closing identity. */
    const lattice_shape *shape = &made.asked.of.shape;
    if (!check_range("j", j, index_max(0, which.n - lattice_lowers(shape)),
                     which.n + lattice_uppers(shape) - 1, made.error)) {
        return GBQD_ERROR_INPUT;
    }
    made.asked.j = j;
    return answer(&made, (mp_task){query_recurrence, NULL, 1, "the recurrence"}, block);
}

gbqd_status gbqd_polynomial_christoffel(const gbqd_moments *moments, gbqd_polynomial which,
                                        double *block, gbqd_error *error)
{
    mp_task task = {query_christoffel, NULL, 1, "the Christoffel step"};
    return ask(moments, which, 0, task, block, error);
}

gbqd_status gbqd_polynomial_geronimus(const gbqd_moments *moments, gbqd_polynomial which,
                                      double *block, gbqd_error *error)
{
    mp_task task = {query_geronimus, NULL, 1, "the Geronimus step"};
    return ask(moments, which, 1, task, block, error);
}

gbqd_status gbqd_polynomial_lattice(const gbqd_moments *moments, gbqd_polynomial which,
                                    double *upper, double *lower, gbqd_error *error)
{
    call made;
    if (!begin_call(&made, moments, which, 1, error) ||
        !check_pointer("upper", upper, made.error) ||
        (which.n > 1 && !check_pointer("lower", lower, made.error))) {
        return GBQD_ERROR_INPUT;
    }
    const lattice_shape *shape = &made.asked.of.shape;
    mp_task task = {query_lattice, &made.asked, made.block_size * factor_count(shape),
                    "the lattice"};
    double *factors = settle(&task, made.error);
    if (factors) {
        size_t in_upper = (size_t)(made.block_size * lower_index(shape, 0, 0));
        memcpy(upper, factors, in_upper * sizeof *factors);
        if (which.n > 1) {
            memcpy(lower, factors + in_upper, ((size_t)task.count - in_upper) * sizeof *factors);
        }
    }
    free(factors);
    return made.error->status;
}
