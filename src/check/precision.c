#include "check/precision.h"

#include "base/limits.h"
#include "check/zeros.h"
#include "routes/route.h"

/* The budget of max_bits = auto is the larger of these, in the seconds of base/timings.h. */
static const double LEAST_BUDGET = 120;
static const double BUDGET_RATIO = 30; /* to the work so far */

/* Of f for each open eigenvalue: fewer than this cannot move it and check it. */
static const double LEAST_EVALUATIONS = 4;

/* An error is an estimate, so one that is this near the tolerance is worth more bits too. */
static const double MARGIN = 4;

/* Estimates are doubles however many bits f has. No margin is sought below the first of these, and
 * errors below the second are no sign of noise, once more bits have not helped them. */
static const double FINEST_AIM = 1e-13;
static const double UNRESOLVED = 1e-11;

static const double LEAST_PROGRESS = 0.9; /* of the digits lost, after a step over before it */

static accuracy_goal aim_of(const solve_run *run)
{
    accuracy_goal aim = run_goal(run);
    if (run->state->checked_each) {
        aim.tolerance = fmax(aim.tolerance / MARGIN, fmin(aim.tolerance, FINEST_AIM));
    }
    return aim;
}

/* Algorithm 1 returns its own values; and the matrix of moments has been rounded, so more bits
 * would only hide that error. */
bool precision_may_rise(const solve_run *run)
{
    const problem *input = run->task->input;
    return !run->way->returns_own_values &&
           !(problem_has_lattice(input) && problem_has_matrix(input));
}

/* For the estimates that miss the aim, which all do before their first check. */
static double least_seconds(const solve_run *run, int bits)
{
    const accuracy_goal goal = aim_of(run);
    const bool by_parts = run->way->by_parts;
    double seconds = 0;
    for (const band *part = run->matrix.parts; part < run->matrix.parts + run->matrix.count;
         part++) {
        const gbqd_index open = estimates_above(run->estimates.items + (by_parts ? part->first : 0),
                                                by_parts ? part->order : run->order, goal);
        seconds += LEAST_EVALUATIONS * (double)open / (part->to_imag ? 1 : 2) *
                   precise_point_seconds(part, part->order, bits);
    }
    return seconds;
}

/* 0 if there is none. The matrix must have been prepared. */
static int next_bits(solve_run *run, int before)
{
    solve_state *state = run->state;
    const gbqd_index wanted = run->options->max_bits;
    const int now = (int)index_max(before, DOUBLE_BITS);
    const int bits = (int)index_min(next_precision(now), wanted > 0 ? wanted : MAX_BITS);
    if (bits <= now || !precision_may_rise(run)) {
        return 0;
    }
    if (state->work_limit == 0) {
        state->work_limit = run->work + fmax(LEAST_BUDGET, BUDGET_RATIO * run->work);
    }
    return wanted > 0 || run->work + least_seconds(run, bits) <= state->work_limit ? bits : 0;
}

gbqd_status precision_fit_starts(solve_run *run, refinement_request request, gbqd_error *error)
{
    request.bits = run->state->bits;
    bool lost = !request.on_factors;
    while (lost && run_test_noise(run, &request, &lost, error) == GBQD_OK && lost) {
        const int bits = next_bits(run, request.bits);
        lost = bits > 0;
        request.bits = lost ? bits : request.bits;
    }
    if (request.bits > run->state->bits) {
        run->state->bits = request.bits;
        run_note(run, "precision: the starting values go on in %d bits", run->state->bits);
    }
    return error->status;
}

double precision_work_limit(const solve_run *run)
{
    return run->state->bits > 0 && run->options->max_bits <= 0 ? run->state->work_limit : 0;
}

static gbqd_status stop_rising(solve_run *run, gbqd_error *error)
{
    estimates_free(&run->state->kept);
    return run_enter(run, run->state->bits > 0 ? STEP_SENSITIVITIES : STEP_FINISHED, error);
}

gbqd_status precision_decide(solve_run *run, gbqd_error *error)
{
    if (run->state->step != STEP_MORE_BITS && (run->way->by_parts || run->matrix.count == 1) &&
        precision_may_rise(run)) {
        fix_zero_eigenvalues(run, aim_of(run), error);
    }
    const bool wanted = precision_may_rise(run) && run_can_hold_band(run) &&
                        estimates_above(run->estimates.items, run->order, aim_of(run)) > 0;
    const int bits =
        wanted && run_prepare(run, error) == GBQD_OK ? next_bits(run, run->state->bits) : 0;
    if (bits == 0) {
        return stop_rising(run, error);
    }
    run_note(run, "precision: %lld eigenvalues go on in %d bits",
             (long long)estimates_above(run->estimates.items, run->order, aim_of(run)), bits);
    run->state->bits = bits;
    estimates_rescale(&run->estimates, run->exponent);
    estimates_copy(&run->state->kept, &run->estimates, error);
    estimates_open_above(&run->estimates, aim_of(run));
    return run_enter(run, STEP_MORE_BITS, error);
}

gbqd_status precision_refine(solve_run *run, gbqd_error *error)
{
    const estimate_set *before = &run->state->kept;
    const refinement_request request = {.bits = run->state->bits,
                                        .work_limit = precision_work_limit(run)};
    bool settled = false;
    if (run_refine(run, &request, &settled, error) != GBQD_OK) {
        return error->status;
    }
    const accuracy_goal aim = {aim_of(run).tolerance,
                               estimates_floor(before->items, run->order, run_error_scale(run))};
    const double lost_before = estimates_digits_lost(before, aim);
    const double lost = estimates_digits_lost(&run->estimates, aim);
    const bool resolved = estimates_above(run->estimates.items, run->order,
                                          (accuracy_goal){UNRESOLVED, aim.floor}) == 0;
    /* A refinement that was cut short may have left its estimates in mid-flight. */
    if ((!settled || resolved) && !(lost < lost_before)) {
        estimates_copy(&run->estimates, before, error);
    }
    return lost == lost_before || (resolved && lost > LEAST_PROGRESS * lost_before)
               ? stop_rising(run, error)
               : precision_decide(run, error);
}
