/* From estimates to the spectrum that the user gets. */
#include "base/keyed.h"
#include "solve/run.h"

#include <stdio.h>
#include <stdlib.h>

/* A value and its error within so many sensitivities of 0 could be made 0 by the last digits. */
static const double ZERO_SENSITIVITIES = 64;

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

/* The projection brings no value farther from a real eigenvalue. A skew part moves that by its
 * square over the gap, and at most by its own size. */
static gbqd_status project_on_axis(solve_run *run, gbqd_error *error)
{
    const symmetry *structure = &run->problem.structure;
    estimate *items = run->estimates.items;
    const gbqd_index count = estimates_compact(items, run->problem.order);
    keyed_index *sorted = allocate_unset(error, count, sizeof *sorted);
    for (gbqd_index k = 0; sorted && k < count; k++) {
        sorted[k] = (keyed_index){creal(items[k].value), k};
        items[k].value = sorted[k].key;
        items[k].multiplicity = estimate_roots(&items[k]);
        items[k].paired = false;
    }
    if (sorted && structure->kind == SYMMETRY_NEARLY) {
        keyed_sort(sorted, count);
        for (gbqd_index k = 0; k < count; k++) {
            estimate *item = &items[sorted[k].index];
            const double skew = ldexp(structure->skew, run->problem.exponent) +
                                structure->b_skew * fabs(sorted[k].key);
            const double gap = fmin(k > 0 ? sorted[k].key - sorted[k - 1].key : INFINITY,
                                    k + 1 < count ? sorted[k + 1].key - sorted[k].key : INFINITY);
            item->error += item->multiplicity > 1 || gap <= skew ? skew : skew * (skew / gap);
        }
    }
    free(sorted);
    return error->status;
}

/* Unless it is zero as far as the entries can tell, which takes a sensitivity of its own to say. */
static bool lacks_digits(const solve_run *run, const estimate *item, double floor)
{
    const double size = complex_modulus(item->value);
    const bool is_measured = run->state->own_digits.tolerance > 0 ||
                             (run->way == &HERMITIAN_METHOD && run->state->checked_each);
    return item->error > NO_DIGIT * fmax(size, floor) &&
           !(is_measured && size + item->error <= ZERO_SENSITIVITIES * item->sensitivity);
}

static void list_values(const solve_run *run, gbqd_index count, accuracy_goal goal,
                        solution *result)
{
    const estimate *items = run->estimates.items;
    const double floor = estimates_floor(items, count, SCALE_OWN);
    spectrum *found = &result->found;
    for (const gbqd_index infinite = found->order - estimates_roots(items, count);
         found->count < infinite;) {
        found->parts[found->count] = NO_PART;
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
            found->parts[found->count] = item->part;
            result->sensitive += item->sensitivity > limit;
            result->without_digits += lacks_digits(run, item, floor);
            if (item->error > limit) {
                result->worst_error =
                    fmax(result->worst_error, item->error / limit * goal.tolerance);
            }
        }
    }
    result->inaccurate = estimates_above(items, count, goal);
}

static void label_parts(solve_run *run)
{
    const prepared *matrix = &run->problem.matrix;
    const bool known =
        matrix->order > 0 && run_has_slots_by_parts(run) && !prepared_hides_parts(matrix);
    for (gbqd_index k = 0; k < run->problem.order; k++) {
        run->estimates.items[k].part =
            known ? (int32_t)(part_of_row(matrix, k) - matrix->parts) : NO_PART;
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
    result->found = (spectrum){order,
                               0,
                               allocate(error, order, sizeof(double complex)),
                               allocate(error, order, sizeof(double)),
                               allocate(error, order, sizeof(double)),
                               allocate(error, order, sizeof(int32_t))};
    label_parts(run);
    if (run->problem.structure.kind != SYMMETRY_NONE) {
        project_on_axis(run, error);
    }
    if (team_agree(run->task.ranks, error) == GBQD_OK) {
        snap_to_axis(run->estimates.items, order, goal);
        list_values(run, estimates_sort(run->estimates.items, order), goal, result);
    }
    return error->status;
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
    result->symmetry = run->problem.structure.kind;
    result->slow_blas = run->costs.slow_blas;
    result->checked_each = run->state->checked_each;
    if (run->state->step == STEP_FINISHED) {
        make_spectrum(run, result, error);
    }
    if (result->without_digits > 0 && result->inaccurate == 0) {
        task_note(&run->task,
                  "note: %lld eigenvalues lie below ten times their errors, and may have no right "
                  "digit; set solver.relative = true to go on until they have",
                  (long long)result->without_digits);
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
