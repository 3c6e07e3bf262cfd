/* More bits for the eigenvalues that miss the tolerance. */
#include "methods/checks/zeros.h"
#include "methods/memory.h"
#include "methods/precision.h"
#include "methods/refinement.h"
#include "solve/run.h"

/* An error is an estimate, so one that is this near the tolerance is worth more bits too. */
static const double MARGIN = 4;

/* Estimates are doubles however many bits f has. No margin is sought below the first of these, and
 * errors below the second are no sign of noise, once more bits have not helped them. */
static const double FINEST_AIM = 1e-13;
static const double UNRESOLVED = 1e-11;

static const double LEAST_PROGRESS = 0.9; /* of the digits lost, after a step over before it */

static accuracy_goal aim_for(const solve_run *run, const estimate_set *set)
{
    accuracy_goal aim = task_goal_for(&run->task, set);
    if (run->state->checked_each) {
        aim.tolerance = fmax(aim.tolerance / MARGIN, fmin(aim.tolerance, FINEST_AIM));
    }
    return aim;
}

bool run_may_raise_bits(const solve_run *run)
{
    return !run->way->returns_own_values && precision_may_rise(run->problem.input);
}

static solve_step stop_rising(solve_run *run)
{
    estimates_free(&run->state->kept);
    return run->task.iteration->bits > 0 ? STEP_SENSITIVITIES : STEP_FINISHED;
}

static solve_step rise_if_needed(solve_run *run, gbqd_error *error)
{
    const solve_task *task = &run->task;
    if (!run_may_raise_bits(run) || !can_hold_band(task) ||
        task_count_above(task, aim_for(run, &run->estimates)) == 0 ||
        task_prepare(task, error) != GBQD_OK) {
        return stop_rising(run);
    }
    estimates_rescale(&run->estimates, run->problem.exponent);
    const accuracy_goal aim = aim_for(run, &run->estimates);
    const int bits = precision_after(task, task->iteration->bits, aim, run->way->by_parts);
    if (bits == 0) {
        return stop_rising(run);
    }
    task_note(task, "precision: %lld eigenvalues go on in %d bits",
              (long long)task_count_above(task, aim), bits);
    task->iteration->bits = bits;
    estimates_copy(&run->state->kept, &run->estimates, error);
    estimates_open_above(&run->estimates, aim);
    return STEP_MORE_BITS;
}

solve_step step_after_check(solve_run *run, gbqd_error *error)
{
    if ((run->way->by_parts || run->problem.matrix.count == 1) && run_may_raise_bits(run)) {
        fix_zero_eigenvalues(&run->task, aim_for(run, &run->estimates), error);
    }
    return rise_if_needed(run, error);
}

solve_step step_more_bits(solve_run *run, gbqd_error *error)
{
    const solve_task *task = &run->task;
    const estimate_set *before = &run->state->kept;
    const refinement_request request = {.by_parts = run->way->by_parts,
                                        .work_limit = precision_work_limit(task),
                                        .bits = task->iteration->bits};
    const bool settled =
        task_prepare(task, error) == GBQD_OK && refine_estimates(task, &request, error);
    if (error->status != GBQD_OK) {
        return STEP_MORE_BITS;
    }
    const accuracy_goal aim = aim_for(run, before);
    const double lost_before = estimates_digits_lost(before, aim);
    const double lost = estimates_digits_lost(&run->estimates, aim);
    const bool resolved = task_count_above(task, (accuracy_goal){UNRESOLVED, aim.floor}) == 0;
    /* A refinement that was cut short may have left its estimates in mid-flight. */
    if ((!settled || resolved) && !(lost < lost_before)) {
        estimates_copy(&run->estimates, before, error);
    }
    return lost == lost_before || (resolved && lost > LEAST_PROGRESS * lost_before)
               ? stop_rising(run)
               : rise_if_needed(run, error);
}

solve_step step_sensitivities(solve_run *run, gbqd_error *error)
{
    if (task_prepare(&run->task, error) == GBQD_OK) {
        find_sensitivities(&run->task, run->way->by_parts, error);
    }
    return STEP_FINISHED;
}
