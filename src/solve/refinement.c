/* Joins the root finder to a solve: its evaluator, its safe points and its counters. */
#include "base/timings.h"
#include "evaluate/on_entries.h"
#include "evaluate/on_factors.h"
#include "roots/noise.h"
#include "routes/route.h"

#include <stdlib.h>

static void keep_round(void *context, int round, gbqd_error *error)
{
    solve_run *run = context;
    run_enter(run, run->state->step, error);
    run->state->round = round;
}

/* A lattice given with its own matrix, as moments are, has that matrix for its product. */
static evaluator *evaluator_for_entries(const solve_run *run, const prepared *matrix, int bits,
                                        gbqd_error *error)
{
    const problem *input = run->task->input;
    const bool multiplies = bits > DOUBLE_BITS && !problem_has_matrix(input);
    const bool needs_rows = run->ranks->rank == 0 || !precision_is_in_lanes(bits);
    lattice whole = {0};
    evaluator *f = NULL;
    if (!multiplies || lattice_fetch(run->ranks, &input->factors,
                                     (span){0, needs_rows ? input->factors.shape.n : 0}, &whole,
                                     error) == GBQD_OK) {
        f = evaluator_with_bits(&(matrix_source){matrix, multiplies ? &whole : NULL, run->exponent},
                                bits, run->options->instructions, run->ranks, error);
    }
    lattice_free(&whole);
    team_agree(run->ranks, error);
    return f;
}

static evaluator *evaluator_for_factors(const solve_run *run, gbqd_error *error)
{
    lattice whole = {0};
    lattice_gather(run->ranks, &run->task->input->factors, &whole, error);
    evaluator *f = evaluator_on_factors(&(factored_matrix){&whole, &run->matrix, run->exponent},
                                        run->options->instructions, run->ranks, error);
    lattice_free(&whole);
    return f;
}

static evaluator *create_evaluator(const solve_run *run, const refinement_request *request,
                                   gbqd_error *error)
{
    if (request->on_factors) {
        return evaluator_for_factors(run, error);
    }
    if (request->stand_in && !run->pencil) {
        const prepared *similar = request->stand_in;
        return evaluator_in_expansions(similar, 2, similar->entries + similar->size,
                                       run->options->instructions, run->ranks, error);
    }
    evaluator *f = evaluator_for_entries(run, request->stand_in ? request->stand_in : &run->matrix,
                                         request->bits, error);
    if (!request->stand_in) {
        return run->pencil ? evaluator_monic(f, run->pencil, run->matrix.count, error) : f;
    }
    /* A restart needs this again after the journal has dropped it, so it must not stop here. */
    const job_runner unpaced = {run->ranks, &(pace){0}, &(journal){0}, run->runner.work};
    pencil_piece *pieces =
        pencil_sketch(f, &unpaced, request->segments, request->segment_count, error);
    f = evaluator_monic(f, pieces, request->segment_count, error);
    free(pieces);
    return f;
}

/* Every level of halving has the same one, whose shared pages each rank would have to map again. */
static evaluator *find_evaluator(solve_run *run, const refinement_request *request,
                                 gbqd_error *error)
{
    const bool is_plain =
        !request->on_factors && !request->stand_in && request->bits <= DOUBLE_BITS;
    if (is_plain && run->plain_f) {
        return run->plain_f;
    }
    evaluator_destroy(run->plain_f);
    evaluator *f = create_evaluator(run, request, error);
    run->plain_f = is_plain ? f : NULL;
    return f;
}

/* The whole matrix, or those of its parts that have more than one row and a finite eigenvalue. */
static gbqd_index list_segments(const solve_run *run, bool by_parts, span *segments)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; by_parts && k < run->matrix.count; k++) {
        const band *part = &run->matrix.parts[k];
        if (part->order > 1 && (!run->pencil || run->pencil[k].degree > 0)) {
            segments[count++] = (span){part->first, part->order};
        }
    }
    if (!by_parts) {
        segments[count++] = (span){0, run->order};
    }
    return count;
}

/* Ends with close_job(), also after a failure. There is no evaluator then, nor where the precision
 * cannot be had. */
static refinement open_job(solve_run *run, const refinement_request *request, gbqd_error *error)
{
    span *segments = request->segments
                         ? duplicate(error, request->segments, request->segment_count, sizeof(span))
                         : allocate(error, run->matrix.count, sizeof(span));
    refinement job = {.runner = &run->runner,
                      .f = find_evaluator(run, request, error),
                      .instructions = instructions_available(run->options->instructions),
                      .segments = segments,
                      .segment_count = request->segment_count,
                      .tolerance = run->options->tolerance,
                      .scale = run->positive ? SCALE_OWN : run_error_scale(run),
                      .work_limit = request->work_limit,
                      .tentative = request->tentative,
                      .borrowed_starts = request->borrowed_starts,
                      .at_safe_point = run->runner.pacing->save ? keep_round : NULL,
                      .context = run,
                      .first_round = run->state->round};
    if (segments && !request->segments) {
        job.segment_count = list_segments(
            run, run->way->by_parts && (run->positive || !request->on_factors), segments);
    }
    estimates_rescale(&run->estimates, run->exponent);
    team_agree(run->ranks, error);
    return job;
}

static void close_job(solve_run *run, const refinement *job, double started)
{
    evaluator_destroy(job->f == run->plain_f ? NULL : job->f);
    free((span *)job->segments);
    run_time(run, TIMER_REFINEMENT, started);
}

gbqd_status run_refine(solve_run *run, const refinement_request *request, bool *settled,
                       gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(run, request, error);
    refinement_report report = {0};
    if (error->status == GBQD_OK && job.f) {
        (job.tentative ? refine_in_groups : refine)(&job, run->estimates.items, &report, error);
    }
    *settled = report.settled;
    run->counters->evaluations += report.evaluations;
    close_job(run, &job, started);
    return error->status;
}

gbqd_status run_test_noise(solve_run *run, const refinement_request *request, bool *lost,
                           gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(run, request, error);
    *lost = false;
    if (error->status == GBQD_OK && job.f) {
        starts_are_in_noise(&job, run->estimates.items, lost, error);
    }
    close_job(run, &job, started);
    return error->status;
}

gbqd_status run_measure_sensitivities(solve_run *run, gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(run, &(refinement_request){0}, error);
    pace_stage(run->runner.pacing, 0, "sensitivities");
    if (error->status == GBQD_OK && job.f) {
        measure_sensitivities(&job, run->estimates.items, error);
    }
    close_job(run, &job, started);
    return error->status;
}
