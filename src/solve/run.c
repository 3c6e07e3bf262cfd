#include "solve/run.h"

gbqd_status run_open(solve_run *run, const solve_call *call, solve_counters *counters,
                     gbqd_error *error)
{
    const team *ranks = call->runner.ranks;
    *run = (solve_run){.call = call,
                       .state = call->state,
                       .problem = eigenproblem_of(ranks, call->input),
                       .work = call->state->iteration.work};
    run->task = (solve_task){.problem = &run->problem,
                             .options = call->options,
                             .estimates = &run->estimates,
                             .iteration = &call->state->iteration,
                             .ranks = ranks,
                             .runner = call->runner,
                             .costs = &run->costs,
                             .log = call->log,
                             .counters = counters};
    run->task.runner.work = &run->work;
    if (problem_has_lattice(call->input) || task_prepare(&run->task, error) == GBQD_OK) {
        prices_find(&run->costs, ranks, call->input, &run->problem.matrix, call->options);
        plan_routes(&run->routes, &run->task);
        run_check_vector_request(run, error);
    }
    return team_agree(ranks, error);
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

void run_close(solve_run *run)
{
    total_counters(run->task.ranks, run->task.counters);
    estimates_free(&run->estimates);
    eigenproblem_release(&run->problem);
}

const method *run_next_route(const solve_run *run)
{
    return plan_next(&run->routes, run->task.options, run->state->tried);
}

void run_take_route(solve_run *run, const method *way)
{
    solve_state *state = run->state;
    run->way = way;
    run->failed.kind = FAILURE_NONE;
    state->route = way->id;
    state->method = run->task.options->method;
    state->tried |= 1U << way->id;
    run->problem.wants_low_parts = way->wants_low_parts;
    run->task.own = way->sweeps_input ? (void *)&state->sweeps : &state->reduction;
    run->task.insisted = is_named(run->task.options, way);
    run->task.rival_seconds = plan_seconds(&run->routes, run_next_route(run));
}

void run_begin_route(solve_run *run, const method *way)
{
    state_forget_route(run->state);
    journal_safe_point(run->task.runner.log);
    run_take_route(run, way);
}

gbqd_status run_enter(solve_run *run, solve_step step, gbqd_error *error)
{
    run->state->step = step;
    return task_safe_point(&run->task, error);
}
