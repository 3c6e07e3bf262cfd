/* The driver: takes routes until one gives a result that passes its check. */
#include "check/check.h"
#include "routes/route.h"

static void begin_route(solve_run *run, const route *way)
{
    state_forget_route(run->state);
    journal_safe_point(run->runner.log);
    run->way = way;
    run->failure.kind = FAILURE_NONE;
    run->state->route = way->id;
    run->state->method = run->options->method;
    run->state->tried |= 1U << way->id;
}

static gbqd_status take_saved_estimates(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    if (state->estimates.exponent == EXPONENT_OF_PREPARED && run_prepare(run, error) == GBQD_OK) {
        state->estimates.exponent = state->kept.exponent = run->exponent;
    }
    if (state->estimates.slots > 0) {
        estimates_copy(&run->estimates, &state->estimates, error);
    }
    return team_agree(run->ranks, error);
}

/* Goes on with a checkpoint's route where the settings allow it, and starts afresh otherwise. */
static gbqd_status resume_or_begin(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    const route *saved = route_of(state->route);
    const bool verdict_stands =
        state->step == STEP_START ||
        (state->tolerance <= run->options->tolerance && state->relative >= run->options->relative);
    state->relative = run->options->relative;
    state->tolerance = run->options->tolerance;
    if (saved && state->method == run->options->method && verdict_stands) {
        run->way = saved;
        return take_saved_estimates(run, error);
    }
    state->tried = 0;
    estimates_free(&state->best);
    const route *heir = saved && run->task->resumed ? route_inheriting(run, saved) : NULL;
    if (saved && !heir) {
        run_note(run, "the checkpoint's work is for another method or tolerance; starting afresh");
    }
    if (!heir) {
        run->task->resumed = NULL;
        state->sweeps.done = 0;
    }
    const route *first = heir ? heir : route_first(run, error);
    if (first) {
        warn_of_memory(run, first);
        begin_route(run, first);
    }
    return first ? GBQD_OK : GBQD_ERROR_INPUT;
}

static gbqd_status follow_route(solve_run *run, gbqd_error *error)
{
    const route *way = run->way;
    if (run->state->step == STEP_START) {
        way->start(run, error);
    } else if (way->resume) {
        way->resume(run, error);
    }
    if (run_goes_on(run, error)) {
        check_estimates(run, error);
    }
    if (way->conclude) {
        way->conclude(run, error);
    }
    return error->status;
}

static double digits_lost(const solve_run *run, const estimate_set *set)
{
    const double floor = estimates_floor(set->items, set->slots, run_error_scale(run));
    return estimates_digits_lost(set, (accuracy_goal){run->options->tolerance, floor});
}

static gbqd_status keep_if_best(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    if (state->step == STEP_FINISHED &&
        (state->best.slots == 0 ||
         digits_lost(run, &run->estimates) < digits_lost(run, &state->best))) {
        estimates_copy(&state->best, &run->estimates, error);
        state->best_route = run->way->id;
    }
    return team_agree(run->ranks, error);
}

/* When all routes have failed, the user gets the best values that any of them found. */
static gbqd_status fall_back_on_best(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    if (state->best.slots > 0 && route_of(state->best_route) && state->best_route != run->way->id) {
        run_note(run, "route %s: %s; the values are those of route %s", run->way->name,
                 run->failure.cause, route_name(state->best_route));
        state_forget_route(state);
        estimates_copy(&run->estimates, &state->best, error);
        run->way = route_of(state->best_route);
        state->route = state->best_route;
        run_enter(run, STEP_FINISHED, error);
        run_fails(run, FAILURE_NO_CONVERGENCE, "Try a larger solver.tolerance",
                  "no route passed the check, and %lld eigenvalues miss the tolerance; their "
                  "errors are in the output",
                  (long long)run_count_inaccurate(run));
    }
    return team_agree(run->ranks, error);
}

static gbqd_status try_routes(solve_run *run, gbqd_error *error)
{
    while (follow_route(run, error) == GBQD_OK && run->failure.kind != FAILURE_NONE &&
           keep_if_best(run, error) == GBQD_OK) {
        const route *next = route_next(run);
        if (!next) {
            return fall_back_on_best(run, error);
        }
        run_note(run, "route %s: %s; going on by route %s", run->way->name, run->failure.cause,
                 next->name);
        begin_route(run, next);
    }
    return error->status;
}

static void total_counters(const team *ranks, solve_counters *counters)
{
    double sums[] = {counters->row_steps, counters->messages, counters->bytes,
                     counters->evaluations};
    team_sum(ranks, sums, 4);
    team_max(ranks, counters->seconds, TIMER_COUNT);
    counters->row_steps = sums[0];
    counters->messages = sums[1];
    counters->bytes = sums[2];
    counters->evaluations = sums[3];
}

gbqd_status solve(solve_task *task, solution *result, gbqd_error *error)
{
    solve_run run;
    *result = (solution){0};
    if (run_open(&run, task, &result->counters, error) == GBQD_OK) {
        run.estimates = (estimate_set){run.order, allocate(error, run.order, sizeof(estimate)), 0};
    }
    if (team_agree(run.ranks, error) == GBQD_OK && resume_or_begin(&run, error) == GBQD_OK &&
        try_routes(&run, error) == GBQD_OK) {
        run_finish(&run, result, error);
    }
    result->sweeps = task->state->sweeps.done;
    total_counters(run.ranks, &result->counters);
    run_close(&run);
    return error->status;
}

gbqd_status solve_describe(const solve_task *task, text_buffer *out, gbqd_error *error)
{
    solve_task copy = *task;
    solve_counters unused = {0};
    solve_run run;
    const route *first =
        run_open(&run, &copy, &unused, error) == GBQD_OK ? route_first(&run, error) : NULL;
    if (first) {
        warn_of_memory(&run, first);
        describe_plan(&run, first, out, error);
    }
    run_close(&run);
    return team_agree(task->runner.ranks, error);
}
