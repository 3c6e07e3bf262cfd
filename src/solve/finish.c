/* From estimates to the spectrum that the user gets. */
#include "solve/run.h"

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
    const gbqd_index order = run->problem.order;
    estimates_rescale(&run->estimates, 0);
    const accuracy_goal goal = task_goal(&run->task);
    if (isinf(goal.floor)) {
        return fail(error, GBQD_ERROR_INPUT,
                    "the largest eigenvalue is beyond the range of a double; scale the problem");
    }
    spectrum *found = &result->found;
    found->order = order;
    found->values = allocate(error, order, sizeof *found->values);
    found->errors = allocate(error, order, sizeof *found->errors);
    found->sensitivities = allocate(error, order, sizeof *found->sensitivities);
    if (team_agree(run->task.ranks, error) != GBQD_OK) {
        return error->status;
    }
    estimate *items = run->estimates.items;
    if (run->problem.hermitian) {
        project_on_axis(items, order,
                        ldexp(run->problem.hermitian_residual, run->problem.exponent));
    }
    snap_to_axis(items, order, goal);
    const gbqd_index count = estimates_sort(items, order);
    for (const gbqd_index infinite = order - estimates_roots(items, count);
         found->count < infinite;) {
        found->values[found->count++] = INFINITY;
    }
    for (const estimate *item = items; item < items + count; item++) {
        for (int copy = 0; copy < estimate_roots(item); copy++, found->count++) {
            const double complex root = estimate_root(item, copy);
            /* Adding zero turns -0 into 0. */
            found->values[found->count] = complex_of(creal(root) + 0.0, cimag(root) + 0.0);
            const double limit = goal_limit(goal, root);
            found->errors[found->count] = item->error;
            found->sensitivities[found->count] = item->sensitivity;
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

static double digits_lost(const solve_run *run, const estimate_set *set)
{
    return estimates_digits_lost(set, task_goal_for(&run->task, set));
}

gbqd_status run_keep_if_best(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    if (state->step == STEP_FINISHED &&
        (state->best.slots == 0 ||
         digits_lost(run, &run->estimates) < digits_lost(run, &state->best))) {
        estimates_copy(&state->best, &run->estimates, error);
        state->best_route = run->way->id;
    }
    return team_agree(run->task.ranks, error);
}

/* When all routes have failed, the user gets the best values that any of them found. */
static gbqd_status fall_back_on_best(solve_run *run, gbqd_error *error)
{
    const solve_state *state = run->state;
    const method *best = state->best.slots > 0 ? method_of(state->best_route) : NULL;
    if (best && best != run->way) {
        task_note(&run->task, "route %s: %s; the values are those of route %s", run->way->name,
                  run->failed.cause, best->name);
        run_begin_route(run, best);
        estimates_copy(&run->estimates, &state->best, error);
        run_enter(run, STEP_FINISHED, error);
        run->failed = failure_of(FAILURE_NO_CONVERGENCE, "Try a larger solver.tolerance",
                                 "no route passed the check, and %lld eigenvalues miss the "
                                 "tolerance; their errors are in the output",
                                 (long long)task_count_in_doubt(&run->task));
    }
    return error->status;
}

gbqd_status run_finish(solve_run *run, solution *result, gbqd_error *error)
{
    const failure *failed = &run->failed;
    if (failed->kind != FAILURE_NONE && fall_back_on_best(run, error) != GBQD_OK) {
        return error->status;
    }
    result->route = run->way->id;
    result->bits = (int)index_max(run->state->iteration.bits,
                                  run->way->wants_low_parts ? DOUBLE_DOUBLE_BITS : DOUBLE_BITS);
    result->may_raise_bits = run_may_raise_bits(run);
    result->slow_blas = run->costs.slow_blas;
    result->checked_each = run->state->checked_each;
    if (run->state->step == STEP_FINISHED) {
        make_spectrum(run, result, error);
    }
    if (failed->kind == FAILURE_NONE) {
        result->outcome = result->inaccurate > 0 ? OUTCOME_ILL_CONDITIONED : OUTCOME_CONVERGED;
        return error->status;
    }
    result->outcome = failed->kind == FAILURE_BREAKDOWN ? OUTCOME_BREAKDOWN : OUTCOME_NOT_CONVERGED;
    snprintf(result->reason, sizeof result->reason, "%.*s%s%s", GBQD_MESSAGE_SIZE / 2,
             failed->cause, failed->advice ? ". " : "", failed->advice ? failed->advice : "");
    return error->status;
}
