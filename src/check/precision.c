#include "check/precision.h"

#include "base/limits.h"
#include "routes/route.h"

/* The budget of max_bits = auto is the larger of these, in the seconds of base/timings.h. */
static const double LEAST_BUDGET = 120;
static const double BUDGET_RATIO = 30; /* to the work so far */

/* Of f for each open eigenvalue: fewer than this cannot move it and check it. */
static const double LEAST_EVALUATIONS = 4;

/* Algorithm 1 returns its own values; and the matrix of moments has been rounded, so more bits
 * would only hide that error. */
bool precision_may_rise(const solve_run *run)
{
    const problem *input = run->task->input;
    return !run->way->returns_own_values &&
           !(problem_has_lattice(input) && problem_has_matrix(input));
}

static double least_seconds(const solve_run *run, int bits)
{
    const accuracy_goal goal = run_goal(run);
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

/* 0 if there is none. */
static int next_bits(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    const gbqd_index wanted = run->options->max_bits;
    const int now = (int)index_max(state->bits, DOUBLE_BITS);
    const int bits = (int)index_min(next_precision(now), wanted > 0 ? wanted : MAX_BITS);
    if (bits <= now || !precision_may_rise(run) || run_count_inaccurate(run) == 0 ||
        run_prepare(run, error) != GBQD_OK) {
        return 0;
    }
    if (state->work_limit == 0) {
        state->work_limit = run->work + fmax(LEAST_BUDGET, BUDGET_RATIO * run->work);
    }
    return wanted > 0 || run->work + least_seconds(run, bits) <= state->work_limit ? bits : 0;
}

gbqd_status precision_decide(solve_run *run, gbqd_error *error)
{
    const int bits = next_bits(run, error);
    if (bits == 0) {
        estimates_free(&run->state->kept);
        return run_enter(run, run->state->bits > 0 ? STEP_SENSITIVITIES : STEP_FINISHED, error);
    }
    run_note(run, "precision: %lld eigenvalues go on in %d bits",
             (long long)run_count_inaccurate(run), bits);
    run->state->bits = bits;
    estimates_rescale(&run->estimates, run->exponent);
    estimates_copy(&run->state->kept, &run->estimates, error);
    estimates_open_above(&run->estimates, run_goal(run));
    return run_enter(run, STEP_MORE_BITS, error);
}

gbqd_status precision_refine(solve_run *run, gbqd_error *error)
{
    const estimate_set *before = &run->state->kept;
    const refinement_request request = {
        .bits = run->state->bits,
        .work_limit = run->options->max_bits > 0 ? 0 : run->state->work_limit};
    bool settled = false;
    if (run_refine(run, &request, &settled, error) != GBQD_OK) {
        return error->status;
    }
    /* A refinement that was cut short may have left its estimates in mid-flight. */
    const accuracy_goal goal = {run->options->tolerance,
                                estimates_floor(before->items, run->order, run_error_scale(run))};
    if (!settled &&
        !(estimates_digits_lost(&run->estimates, goal) < estimates_digits_lost(before, goal))) {
        estimates_copy(&run->estimates, before, error);
    }
    return precision_decide(run, error);
}
