#include "solve/run.h"

/* Refuses, before any work, a request that does not suit the problem. */
static void check_request(const solve_run *run, gbqd_error *error)
{
    const vector_request *vectors = &run->call->vectors;
    const selection *select = &run->task.options->select;
    const selection *numbered = select->rule == SELECT_INDEX ? select : &vectors->choice;
    const char *key = numbered == select               ? "solver.select = index"
                      : numbered->rule == SELECT_INDEX ? "output.eigenvectors = index"
                      : vectors->norm == NORM_B && problem_is_pencil(run->problem.input)
                          ? "output.vector_norm = b"
                          : NULL;
    if (key && run->problem.structure.kind == SYMMETRY_NONE) {
        error_record(
            error, GBQD_ERROR_INPUT,
            "%s needs a Hermitian matrix, or a Hermitian pencil with a positive definite B", key);
        error_set_cause(error, GBQD_CAUSE_REFUSED);
    } else if (numbered->rule == SELECT_INDEX &&
               numbered->numbers[1] >= (double)run->problem.order) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the eigenvalues count from 0 to %lld", key,
                     (long long)run->problem.order - 1);
    }
}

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
        check_request(run, error);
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
    run_forget_list(run);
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
    run->task.wants_some = way->finds_some;
    run->task.insisted = is_named(run->task.options, way);
    run->task.rival_seconds = plan_seconds(&run->routes, run_next_route(run));
}

void run_begin_route(solve_run *run, const method *way)
{
    run_forget_list(run);
    state_forget_route(run->state);
    journal_safe_point(run->task.runner.log);
    run_take_route(run, way);
}

gbqd_status run_enter(solve_run *run, solve_step step, gbqd_error *error)
{
    run->state->step = step;
    return run->way->finds_some ? error->status : task_safe_point(&run->task, error);
}
