#include "methods/refinement.h"

#include "base/timings.h"
#include "determinant/on_entries.h"
#include "determinant/on_factors.h"
#include "roots/noise.h"
#include "roots/refine.h"

#include <stdlib.h>

static void keep_round(void *context, int round, gbqd_error *error)
{
    const solve_task *task = context;
    task_safe_point(task, error);
    task->iteration->round = round;
}

/* Only the factors of a positive lattice fix its small eigenvalues; in more bits its entries do. */
static bool is_on_factors(const solve_task *task, const refinement_request *request)
{
    return task->problem->positive && !request->auxiliary && request->bits <= DOUBLE_BITS;
}

/* A lattice given with its own matrix, as moments are, has that matrix for its product. */
evaluator *evaluator_for_entries(const solve_task *task, const prepared *matrix, int bits,
                                 gbqd_error *error)
{
    const problem *input = task->problem->input;
    const bool multiplies = bits > DOUBLE_BITS && !problem_has_matrix(input);
    const bool needs_rows = task->ranks->rank == 0 || !precision_is_in_lanes(bits);
    lattice whole = {0};
    evaluator *f = NULL;
    if (!multiplies || lattice_fetch(task->ranks, &input->factors,
                                     (span){0, needs_rows ? input->factors.shape.n : 0}, &whole,
                                     error) == GBQD_OK) {
        f = evaluator_with_bits(
            &(matrix_source){matrix, multiplies ? &whole : NULL, task->problem->exponent}, bits,
            task->options->instructions, task->ranks, error);
    }
    lattice_free(&whole);
    team_agree(task->ranks, error);
    return f;
}

static evaluator *evaluator_for_factors(const solve_task *task, gbqd_error *error)
{
    lattice whole = {0};
    lattice_gather(task->ranks, &task->problem->input->factors, &whole, error);
    evaluator *f = evaluator_on_factors(
        &(factored_matrix){&whole, &task->problem->matrix, task->problem->exponent},
        task->options->instructions, task->ranks, error);
    lattice_free(&whole);
    return f;
}

static evaluator *create_evaluator(const solve_task *task, const refinement_request *request,
                                   gbqd_error *error)
{
    if (is_on_factors(task, request)) {
        return evaluator_for_factors(task, error);
    }
    if (request->auxiliary && !prepared_is_pencil(request->auxiliary)) {
        const prepared *similar = request->auxiliary;
        return evaluator_in_expansions(similar, 2, similar->entries + similar->size,
                                       task->options->instructions, task->ranks, error);
    }
    evaluator *f = evaluator_for_entries(
        task, request->auxiliary ? request->auxiliary : &task->problem->matrix, request->bits,
        error);
    if (!request->auxiliary) {
        return task->problem->pencil
                   ? evaluator_monic(f, task->problem->pencil, task->problem->matrix.count, error)
                   : f;
    }
    /* A restart needs this again after the journal has dropped it, so it must not stop here. */
    const job_runner unpaced = {task->ranks, &(pace){0}, &(journal){0}, task->runner.work};
    pencil_piece *pieces =
        pencil_sketch(f, &unpaced, request->segments, request->segment_count, error);
    f = evaluator_monic(f, pieces, request->segment_count, error);
    free(pieces);
    return f;
}

/* Every level of halving has the same one, whose shared pages each rank would have to map again. */
static evaluator *find_evaluator(const solve_task *task, const refinement_request *request,
                                 gbqd_error *error)
{
    const bool is_plain = !request->auxiliary && request->bits <= DOUBLE_BITS;
    if (is_plain && task->problem->plain_f) {
        return task->problem->plain_f;
    }
    evaluator_destroy(task->problem->plain_f);
    evaluator *f = create_evaluator(task, request, error);
    task->problem->plain_f = is_plain ? f : NULL;
    return f;
}

/* The whole matrix, or those of its parts that have more than one row and a finite eigenvalue. */
static gbqd_index list_segments(const solve_task *task, bool by_parts, span *segments)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; by_parts && k < task->problem->matrix.count; k++) {
        const band *part = &task->problem->matrix.parts[k];
        if (part->order > 1 && (!task->problem->pencil || task->problem->pencil[k].degree > 0)) {
            segments[count++] = (span){part->first, part->order};
        }
    }
    if (!by_parts) {
        segments[count++] = (span){0, task->problem->order};
    }
    return count;
}

/* Ends with close_job(), also after a failure. There is no evaluator then, nor where the precision
 * cannot be had. */
static refinement open_job(const solve_task *task, const refinement_request *request,
                           gbqd_error *error)
{
    span *segments = request->segments
                         ? duplicate(error, request->segments, request->segment_count, sizeof(span))
                         : allocate(error, task->problem->matrix.count, sizeof(span));
    refinement job = {.runner = &task->runner,
                      .f = find_evaluator(task, request, error),
                      .instructions = instructions_available(task->options->instructions),
                      .segments = segments,
                      .segment_count = request->segment_count,
                      .tolerance = task->options->tolerance,
                      .scale = task->problem->positive || request->own_digits
                                   ? SCALE_OWN
                                   : task_error_scale(task),
                      .work_limit = request->work_limit,
                      .tentative = request->tentative,
                      .borrowed_starts = request->borrowed_starts,
                      .at_safe_point = task->runner.pacing->save ? keep_round : NULL,
                      .context = (void *)task,
                      .first_round = task->iteration->round};
    if (segments && !request->segments) {
        job.segment_count = list_segments(task, request->by_parts, segments);
    }
    estimates_rescale(task->estimates, task->problem->exponent);
    team_agree(task->ranks, error);
    return job;
}

static void close_job(const solve_task *task, const refinement *job, double started)
{
    evaluator_destroy(job->f == task->problem->plain_f ? NULL : job->f);
    free((span *)job->segments);
    task_time(task, TIMER_REFINEMENT, started);
}

bool refine_estimates(const solve_task *task, const refinement_request *request, gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(task, request, error);
    refinement_report report = {0};
    if (error->status == GBQD_OK && job.f) {
        (job.tentative ? refine_in_groups : refine)(&job, task->estimates->items, &report, error);
    }
    task->counters->evaluations += report.evaluations;
    close_job(task, &job, started);
    return report.settled;
}

bool estimates_are_in_noise(const solve_task *task, const refinement_request *request,
                            gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(task, request, error);
    bool lost = false;
    if (error->status == GBQD_OK && job.f) {
        starts_are_in_noise(&job, task->estimates->items, &lost, error);
    }
    close_job(task, &job, started);
    return lost && error->status == GBQD_OK;
}

gbqd_status find_sensitivities(const solve_task *task, bool by_parts, gbqd_error *error)
{
    const double started = clock_seconds();
    const refinement job = open_job(task, &(refinement_request){.by_parts = by_parts}, error);
    pace_stage(task->runner.pacing, 0, "sensitivities");
    if (error->status == GBQD_OK && job.f) {
        measure_sensitivities(&job, task->estimates->items, error);
    }
    close_job(task, &job, started);
    return error->status;
}

void fit_estimates_to_parts(const solve_task *task)
{
    const eigenproblem *given = task->problem;
    for (gbqd_index k = 0; k < given->matrix.count; k++) {
        const band *part = &given->matrix.parts[k];
        estimate *items = task->estimates->items + part->first;
        if (part->order == 1 && band_b(part, 0, 0) != 0) {
            *items =
                estimate_at(band_a(part, 0, 0) / band_b(part, 0, 0), SLOT_FIXED, !part->to_imag);
            items->sensitivity = items->error =
                (part->to_b ? 2 : 1) * DBL_EPSILON * complex_modulus(items->value);
        } else if (given->pencil) {
            estimates_fit_degree(items, part->order, given->pencil[k].degree,
                                 given->pencil[k].bound);
        }
    }
}
