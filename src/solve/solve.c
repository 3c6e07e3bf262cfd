/* The driver: it takes routes until one gives estimates that pass their check. */
#include "solve/run.h"

static solve_step (*const STEPS[])(solve_run *,
                                   gbqd_error *) = {[STEP_FIND] = step_find,
                                                    [STEP_PROBE] = step_probe,
                                                    [STEP_REFINE] = step_refine,
                                                    [STEP_BRACKET] = step_bracket,
                                                    [STEP_MORE_BITS] = step_more_bits,
                                                    [STEP_OWN_DIGITS] = step_own_digits,
                                                    [STEP_SENSITIVITIES] = step_sensitivities};

/* Returns whether another route is needed. */
static bool follow_route(solve_run *run, gbqd_error *error)
{
    while (run->state->step != STEP_FINISHED && !run->failed.kind && error->status == GBQD_OK) {
        const solve_step next = STEPS[run->state->step](run, error);
        if (team_agree(run->task.ranks, error) == GBQD_OK) {
            run_enter(run, next, error);
        }
    }
    run_conclude_route(run, error);
    return error->status == GBQD_OK && run->failed.kind;
}

static void follow_routes(solve_run *run, solution *result, gbqd_error *error)
{
    if (run_resume_or_begin(run, error) == GBQD_OK) {
        while (follow_route(run, error) && run_keep_if_best(run, error) == GBQD_OK &&
               run_next_route(run)) {
            task_note(&run->task, "route %s: %s; going on by route %s", run->way->name,
                      run->failed.cause, run_next_route(run)->name);
            run_begin_route(run, run_next_route(run));
        }
    }
    if (error->status == GBQD_OK && run_finish(run, result, error) == GBQD_OK) {
        run_find_vectors(run, result, error);
    }
}

gbqd_status solve(const solve_call *call, solution *result, gbqd_error *error)
{
    solve_run run;
    *result = (solution){0};
    if (run_open(&run, call, &result->counters, error) == GBQD_OK &&
        !(call->options->only_count && run_count_alone(&run, result, error)) &&
        error->status == GBQD_OK) {
        follow_routes(&run, result, error);
    }
    result->sweeps = call->state->sweeps.done;
    run_close(&run);
    return error->status;
}
