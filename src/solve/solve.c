/* The driver: tries routes until one gives a result that passes its check. */
#include "solve/run.h"

#include <stdlib.h>
#include <string.h>

/* A route that would take longer than both of these is no way out. */
static const double LAST_RESORT_SECONDS = 3600;
static const double LAST_RESORT_RATIO = 1000;

/* The fields of the state that belong to one route. */
static void forget_route(solve_run *run)
{
    static const char *const fields[] = {"goal", "couplings", "couplings_sweep"};
    for (size_t k = 0; k < sizeof fields / sizeof *fields; k++) {
        record_remove(&run->clock->state, fields[k]);
    }
}

static gbqd_status begin_route(solve_run *run, solve_route route, gbqd_error *error)
{
    forget_route(run);
    run->result->route = route;
    run->result->outcome = OUTCOME_CONVERGED;
    run_remember(run, "route", route, error);
    run_remember(run, "method", run->options->method, error);
    run_remember(run, "tried", (unsigned)run_number(run, "tried", 0) | 1U << route, error);
    return run_enter(run, STEP_START, error);
}

static solve_route first_route(const solve_run *run)
{
    const solve_options *options = run->options;
    if (options->method != METHOD_AUTO) {
        return options->method == METHOD_QD ? ROUTE_SPLIT : ROUTE_DENSE;
    }
    if (options->route != ROUTE_AUTO) {
        return options->route;
    }
    bool wants_norms = run->task->keep_history && isfinite(run->costs.sweep);
    return plan_tries_split(&run->costs) || wants_norms ? ROUTE_SPLIT : run->costs.best;
}

/* ROUTE_AUTO when none is left. */
static solve_route next_route(const solve_run *run)
{
    const plan *costs = &run->costs;
    const solve_route order[] = {costs->best, ROUTE_HALVING, ROUTE_DENSE, ROUTE_WINDOWS};
    const double most = fmax(LAST_RESORT_SECONDS, LAST_RESORT_RATIO * costs->routes[costs->best]);
    const unsigned tried = (unsigned)run_number(run, "tried", 0);
    for (size_t k = 0; run->options->method == METHOD_AUTO && k < 4; k++) {
        if (!(tried >> order[k] & 1) && costs->routes[order[k]] <= most) {
            return order[k];
        }
    }
    return ROUTE_AUTO;
}

/* Goes on with a checkpoint's route where the settings allow it, and starts afresh otherwise. */
static gbqd_status resume_or_begin(solve_run *run, gbqd_error *error)
{
    solve_task *task = run->task;
    const solve_route route = (solve_route)run_number(run, "route", ROUTE_AUTO);
    const solve_method method = run->options->method;
    const bool same_method = run_number(run, "method", -1) == method;
    const bool verdict_stands = run_number(run, "step", STEP_START) == STEP_START ||
                                (estimates_restore(run->clock, run->items, run->order) &&
                                 run_number(run, "tolerance", 0) <= run->options->tolerance);
    run_remember(run, "tolerance", run->options->tolerance, error);
    if (route != ROUTE_AUTO && same_method && verdict_stands) {
        run->result->route = route;
        return team_agree(&run->clock->ranks, error);
    }
    record_remove(&run->clock->state, "tried");
    /* Algorithm 1 and the split route sweep the same lattice in the same way. */
    if (route == ROUTE_SPLIT && task->resumed && method != METHOD_DENSE) {
        return begin_route(run, ROUTE_SPLIT, error);
    }
    if (route != ROUTE_AUTO) {
        run_note(run, "the checkpoint's work is for another method or tolerance; starting afresh");
    }
    task->resumed = NULL;
    task->sweep = 0;
    return begin_route(run, first_route(run), error);
}

static gbqd_status start_route(solve_run *run, gbqd_error *error)
{
    const solve_route route = run->result->route;
    if (route == ROUTE_SPLIT || route == ROUTE_WINDOWS) {
        return start_by_sweeps(run, route, error);
    }
    const bool each = run->costs.route_checks_each[route] || run->positive;
    if (run_prepare(run, error) != GBQD_OK ||
        start_by_leaves(run, route == ROUTE_HALVING, !each, error) != GBQD_OK) {
        return error->status;
    }
    run_remember(run, "checked_each", each, error);
    run_remember(run, "level", route == ROUTE_HALVING ? run_levels(run) : 0, error);
    if (!each) {
        run_scale_estimates(run, run->exponent);
    }
    return run_enter(run, each ? STEP_REFINE : STEP_PROBE, error);
}

static gbqd_status try_routes(solve_run *run, gbqd_error *error)
{
    solution *result = run->result;
    for (;;) {
        if (run_number(run, "step", STEP_START) == STEP_START) {
            start_route(run, error);
        }
        if (error->status == GBQD_OK && result->outcome == OUTCOME_CONVERGED) {
            check_estimates(run, error);
        }
        solve_route next = next_route(run);
        if (error->status != GBQD_OK || result->outcome == OUTCOME_CONVERGED ||
            next == ROUTE_AUTO) {
            return error->status;
        }
        run_note(run, "route %s: %.*s; going on by route %s", route_name(result->route),
                 (int)(strstr(result->reason, ". Try")
                           ? strstr(result->reason, ". Try") - result->reason
                           : (long)strlen(result->reason)),
                 result->reason, route_name(next));
        if (begin_route(run, next, error) != GBQD_OK) {
            return error->status;
        }
    }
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

static solve_run run_for(solve_task *task, solution *result)
{
    *result = (solution){0};
    return (solve_run){.task = task,
                       .options = task->options,
                       .clock = task->clock,
                       .result = result,
                       .order = problem_order(task->input)};
}

gbqd_status solve(solve_task *task, solution *result, gbqd_error *error)
{
    solve_run run = run_for(task, result);
    run.items = allocate(error, run.order, sizeof *run.items);
    if (team_agree(&task->clock->ranks, error) == GBQD_OK && run_plan(&run, error) == GBQD_OK &&
        resume_or_begin(&run, error) == GBQD_OK) {
        (run.options->method == METHOD_QD ? solve_by_qd : try_routes)(&run, error);
    }
    run_close_wavefront(&run, error);
    result->sweeps = task->sweep;
    result->checked_each = run_number(&run, "checked_each", 0) != 0;
    if (error->status == GBQD_OK && run_number(&run, "step", STEP_START) == STEP_FINISHED) {
        make_spectrum(&run, error);
    }
    total_counters(&task->clock->ranks, &result->counters);
    run_free(&run);
    return error->status;
}

gbqd_status solve_describe(const solve_task *task, text_buffer *out, gbqd_error *error)
{
    solve_task quiet = *task;
    solution unused;
    solve_run run = run_for(&quiet, &unused);
    if (run_plan(&run, error) == GBQD_OK) {
        describe_plan(&run, first_route(&run), out, error);
    }
    run_free(&run);
    return team_agree(&task->clock->ranks, error);
}
