/* Where a solve begins: at the start of its first route, or where a checkpoint has left it. */
#include "solve/run.h"

static gbqd_status take_saved_estimates(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    estimate_set *saved = &state->iteration.estimates;
    if (saved->exponent == EXPONENT_OF_PREPARED && task_prepare(&run->task, error) == GBQD_OK) {
        saved->exponent = state->kept.exponent = run->problem.exponent;
    }
    if (saved->slots > 0) {
        estimates_copy(&run->estimates, saved, error);
    }
    return team_agree(run->task.ranks, error);
}

/* This run may be allowed more sweeps, or more bits, than the one that wrote the checkpoint. */
static gbqd_status resume(solve_run *run, const method *way, gbqd_error *error)
{
    run_take_route(run, way);
    if (way->finds_some) {
        run->state->iteration.bits = 0;
        run->state->iteration.work_limit = 0;
        return error->status;
    }
    if (take_saved_estimates(run, error) != GBQD_OK || run->state->step == STEP_FIND) {
        return error->status;
    }
    if (way->can_go_further && way->can_go_further(&run->task, error)) {
        run_begin_route(run, way);
    } else if (error->status == GBQD_OK && run->state->step == STEP_FINISHED) {
        run_enter(run,
                  (task_count_in_doubt(&run->task) > 0 ? step_after_check
                                                       : step_after_tolerance)(run, error),
                  error);
    }
    if (error->status != GBQD_OK) {
        run_conclude_route(run, error);
    }
    return error->status;
}

/* The method that can go on from another's lattice under the present settings, or NULL. */
static const method *heir_of(const solve_run *run, const method *saved)
{
    const solve_method wanted = run->task.options->method;
    if (!saved || !saved->sweeps_input || !run->state->sweeps.resumed || wanted == METHOD_DENSE) {
        return NULL;
    }
    return wanted == METHOD_QD ? &QD_METHOD : &SPLIT_METHOD;
}

static gbqd_status begin(solve_run *run, const method *saved, gbqd_error *error)
{
    solve_state *state = run->state;
    const method *heir = heir_of(run, saved);
    state->tried = 0;
    estimates_free(&state->best);
    if (saved && !heir) {
        task_note(&run->task,
                  "the checkpoint's work is for another method or tolerance; starting afresh");
    }
    if (!heir) {
        state->sweeps.resumed = NULL;
        state->sweeps.done = 0;
    }
    const method *first =
        heir ? heir : plan_first(&run->routes, &run->task, state->sweeps.keeps_history, error);
    if (first) {
        warn_of_memory(run, first);
        run_begin_route(run, first);
    }
    return first ? GBQD_OK : GBQD_ERROR_INPUT;
}

gbqd_status run_resume_or_begin(solve_run *run, gbqd_error *error)
{
    solve_state *state = run->state;
    const solve_options *options = run->task.options;
    const method *saved = method_of(state->route);
    /* A search goes through its journal again. */
    state->step = saved && saved->finds_some ? STEP_FIND : state->step;
    const bool verdict_stands =
        state->step == STEP_FIND ||
        (state->tolerance <= options->tolerance && state->relative >= options->relative);
    state->relative = options->relative;
    state->tolerance = options->tolerance;
    /* The settings may have changed so that the method now refuses, but its estimates stand. */
    const bool can_go_on = saved && state->method == options->method && verdict_stands &&
                           (state->step != STEP_FIND || !run->routes.offers[saved->id].refusal);
    return can_go_on ? resume(run, saved, error) : begin(run, saved, error);
}
