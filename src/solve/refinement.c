/* Joins the root finder to a solve: its evaluator, its safe points and its counters. */
#include "base/timings.h"
#include "evaluate/on_entries.h"
#include "evaluate/on_factors.h"
#include "solve/run.h"

static void keep_round(void *context, int round, gbqd_error *error)
{
    solve_run *run = context;
    run_enter(run, run->state->step, error);
    run->state->round = round;
}

static evaluator *create_evaluator(const solve_run *run, bool on_factors, gbqd_error *error)
{
    const instruction_set instructions = run->options->instructions;
    const factored_matrix factors = {&run->whole, &run->matrix, run->exponent};
    return on_factors
               ? evaluator_on_factors(&factors, instructions, run->ranks->threads, error)
               : evaluator_on_entries(&run->matrix, instructions, run->ranks->threads, error);
}

gbqd_status run_refine(solve_run *run, const refinement_request *request, bool *settled,
                       gbqd_error *error)
{
    const double started = clock_seconds();
    const span whole = {0, run->order};
    refinement_report report = {0};
    const refinement job = {.runner = &run->task->runner,
                            .f = create_evaluator(run, request->on_factors, error),
                            .instructions = instructions_available(run->options->instructions),
                            .segments = request->segments ? request->segments : &whole,
                            .segment_count = request->segments ? request->segment_count : 1,
                            .tolerance = run->options->tolerance,
                            .relative = run->positive,
                            .tentative = request->tentative,
                            .borrowed_starts = request->borrowed_starts,
                            .at_safe_point = run->task->runner.pacing->save ? keep_round : NULL,
                            .context = run,
                            .first_round = run->state->round};
    estimates_rescale(&run->estimates, run->exponent);
    if (team_agree(run->ranks, error) == GBQD_OK) {
        refine(&job, run->estimates.items, &report, error);
    }
    *settled = report.settled;
    run->counters->evaluations += report.evaluations;
    evaluator_destroy(job.f);
    run_time(run, TIMER_REFINEMENT, started);
    return error->status;
}
