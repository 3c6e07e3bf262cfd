/* From estimates to the spectrum that the user gets. */
#include "check/precision.h"
#include "routes/route.h"

#include <stdio.h>
#include <stdlib.h>

/* A multiple real eigenvalue is refined as a tiny circle. Pairs that cannot be told from the real
 * axis go back onto it, as long as that keeps them within the tolerance. */
static void snap_to_axis(estimate *items, gbqd_index count, accuracy_goal goal)
{
    for (estimate *item = items; item < items + count; item++) {
        const double height = cimag(item->value);
        if (item->paired && height <= item->error &&
            height + item->error <= goal_limit(goal, item->value)) {
            item->error += height;
            item->value = creal(item->value);
            item->multiplicity *= 2;
            item->paired = false;
        }
    }
}

/* That brings no value farther from a real eigenvalue. */
static void project_on_axis(estimate *items, gbqd_index count, double residual)
{
    for (estimate *item = items; item < items + count; item++) {
        item->error = cimag(item->value) != 0 ? ieee_hypot(item->error, residual) : item->error;
        item->value = creal(item->value);
        item->multiplicity = estimate_roots(item);
        item->paired = false;
    }
}

static gbqd_status make_spectrum(solve_run *run, solution *result, gbqd_error *error)
{
    estimates_rescale(&run->estimates, 0);
    const accuracy_goal goal = run_goal(run);
    if (isinf(goal.floor)) {
        return fail(error, GBQD_ERROR_INPUT,
                    "the largest eigenvalue is beyond the range of a double; scale the problem");
    }
    spectrum *found = &result->found;
    found->values = allocate(error, run->order, sizeof *found->values);
    found->errors = allocate(error, run->order, sizeof *found->errors);
    found->sensitivities = allocate(error, run->order, sizeof *found->sensitivities);
    if (team_agree(run->ranks, error) != GBQD_OK) {
        return error->status;
    }
    estimate *items = run->estimates.items;
    if (run->hermitian) {
        project_on_axis(items, run->order, ldexp(run->hermitian_residual, run->exponent));
    }
    snap_to_axis(items, run->order, goal);
    const gbqd_index count = estimates_sort(items, run->order);
    for (const gbqd_index infinite = run->order - estimates_roots(items, count);
         found->order < infinite;) {
        found->values[found->order++] = INFINITY;
    }
    for (const estimate *item = items; item < items + count; item++) {
        for (int copy = 0; copy < estimate_roots(item); copy++, found->order++) {
            const double complex root = estimate_root(item, copy);
            /* Adding zero turns -0 into 0. */
            found->values[found->order] = complex_of(creal(root) + 0.0, cimag(root) + 0.0);
            const double limit = goal_limit(goal, root);
            found->errors[found->order] = item->error;
            found->sensitivities[found->order] = item->sensitivity;
            result->sensitive += item->sensitivity > limit;
            if (item->error > limit) {
                result->worst_error =
                    fmax(result->worst_error, item->error / limit * goal.tolerance);
            }
        }
    }
    result->inaccurate = estimates_above(items, count, goal);
    return GBQD_OK;
}

gbqd_status run_finish(solve_run *run, solution *result, gbqd_error *error)
{
    const route_failure *failure = &run->failure;
    result->route = run->way->id;
    result->bits = (int)index_max(run->state->bits,
                                  run->way->wants_low_parts ? DOUBLE_DOUBLE_BITS : DOUBLE_BITS);
    result->may_raise_bits = precision_may_rise(run);
    result->slow_blas = run->costs.slow_blas;
    result->checked_each = run->state->checked_each;
    if (run->state->step == STEP_FINISHED) {
        make_spectrum(run, result, error);
    }
    if (failure->kind == FAILURE_NONE) {
        result->outcome = result->inaccurate > 0 ? OUTCOME_ILL_CONDITIONED : OUTCOME_CONVERGED;
        return error->status;
    }
    result->outcome =
        failure->kind == FAILURE_BREAKDOWN ? OUTCOME_BREAKDOWN : OUTCOME_NOT_CONVERGED;
    snprintf(result->reason, sizeof result->reason, "%.*s%s%s", GBQD_MESSAGE_SIZE / 2,
             failure->cause, failure->advice ? ". " : "", failure->advice ? failure->advice : "");
    return error->status;
}
