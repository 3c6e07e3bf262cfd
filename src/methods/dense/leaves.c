#include "methods/dense/leaves.h"

#include "base/random.h"
#include "base/timings.h"
#include "methods/dense/general.h"
#include "methods/dense/pencil.h"
#include "methods/dense/symmetric.h"
#include "methods/memory.h"

#include <float.h>
#include <stdlib.h>

/* LAPACK cannot be interrupted, so with checkpoints a longer call is chosen only if it is
 * this many times quicker than the other routes. */
static const double LONGEST_UNINTERRUPTED = 60;
static const double UNINTERRUPTED_PENALTY = 4;

double weight_of_lapack(const solve_task *task, double seconds)
{
    return task->runner.pacing->save && seconds > LONGEST_UNINTERRUPTED ? UNINTERRUPTED_PENALTY : 1;
}

static bool is_symmetric(const solve_task *task)
{
    return task->problem->structure.is_stored_symmetric;
}

double leaf_seconds(const solve_task *task, const band *part, gbqd_index rows, bool conditions)
{
    return is_symmetric(task) ? seconds_symmetric_band(rows, part->lower)
                              : dense_kind_factor(part->to_imag != 0, part->to_b != 0) *
                                    seconds_dense(rows, conditions);
}

double leaf_bytes(const solve_task *task, const band *part, gbqd_index rows, bool conditions)
{
    const double squares = (part->to_imag ? 2 : 1) * (part->to_b ? 2 : conditions ? 3 : 1);
    return (double)rows * (is_symmetric(task) ? (double)band_width(part) : squares * (double)rows) *
               sizeof(double) +
           (double)dense_work_size(rows) * sizeof(double complex);
}

/* ScaLAPACK's parts of the largest are there while one rank gathers them. */
memory_peak leaves_peak(const solve_task *task, double largest, double total)
{
    const memory_room *room = &task->costs->room;
    const int ranks = task->ranks->size;
    const double others =
        fmin(task->ranks->threads * largest, (total - largest) / room->node_ranks);
    const footprint own = {0, fmax(others, ranks > 1 ? largest / ranks : 0), largest};
    return peak_with(room, peak_to_refine(task, 1), footprint_with_band(task, own));
}

typedef struct {
    const solve_task *task;
    const prepared *matrix;
    const span *leaves;
    bool conditions;
    double seconds;
} leaf_job;

static dense_request request_for(const leaf_job *job, gbqd_index leaf)
{
    const span rows = job->leaves[leaf];
    const band *part = part_of_row(job->matrix, rows.first);
    return (dense_request){part, {rows.first - part->first, rows.count}, job->conditions};
}

static double seconds_of(const leaf_job *job, gbqd_index leaf)
{
    const dense_request request = request_for(job, leaf);
    return leaf_seconds(job->task, request.matrix, request.rows.count, job->conditions);
}

static bool is_shared(const leaf_job *job, gbqd_index leaf)
{
    const dense_request request = request_for(job, leaf);
    return dense_is_shared(request.rows.count, job->seconds - seconds_of(job, leaf),
                           job->task->ranks->size) &&
           band_is_plain(request.matrix) && !is_symmetric(job->task);
}

static void run_leaf(void *context, gbqd_index leaf, int thread, void *result, gbqd_error *error)
{
    (void)thread;
    const leaf_job *job = context;
    dense_request request = request_for(job, leaf);
    if (!band_is_plain(request.matrix)) {
        (request.matrix->to_b ? pencil_eigenvalues : complex_eigenvalues)(&request, result, error);
    } else if (request.rows.count == 1) {
        const solve_task *task = job->task;
        double value = task->problem->positive
                           ? ldexp(task->problem->positive_q[leaf], -task->problem->exponent)
                           : *band_at(request.matrix, 0, 0);
        *(dense_value *)result = (dense_value){value, 0, DBL_EPSILON * fabs(value)};
    } else if (is_symmetric(job->task) && job->matrix == &job->task->problem->matrix) {
        symmetric_eigenvalues(&request, result, error);
    } else if (!is_shared(job, leaf)) {
        dense_eigenvalues(&request, result, error);
    }
}

static gbqd_status solve_leaves(leaf_job *job, gbqd_index count, dense_value *values,
                                gbqd_index *offsets, gbqd_error *error)
{
    const job_runner *runner = &job->task->runner;
    for (gbqd_index k = 0; k < count; k++) {
        offsets[k + 1] = offsets[k] + job->leaves[k].count * DENSE_NUMBERS;
        job->seconds += seconds_of(job, k);
    }
    shared_job leaves = {.name = "leaves",
                         .count = count,
                         .offsets = offsets,
                         .seconds = job->seconds,
                         .inputs = random_key((uint64_t)count, job->conditions),
                         .context = job,
                         .run = run_leaf};
    for (gbqd_index k = 0; k < count; k++) {
        leaves.inputs = random_key(leaves.inputs, is_shared(job, k));
    }
    pace_stage(runner->pacing, 0, "dense QR");
    gbqd_status status = shared_job_run(runner, &leaves, values, error);
    for (gbqd_index k = 0; k < count && status == GBQD_OK; k++) {
        if (is_shared(job, k)) {
            dense_request request = request_for(job, k);
            status = dense_eigenvalues_together(runner->ranks, &request,
                                                values + job->leaves[k].first, error);
        }
    }
    return status;
}

finding_kind take_dense_values(const solve_task *task, const dense_value *values, int exponent,
                               bool conditions)
{
    estimate *items = task->estimates->items;
    const bool symmetric = problem_is_real(task->problem->input);
    bool has_guesses = false;
    task->estimates->exponent = exponent;
    for (gbqd_index k = 0; k < task->problem->order; k++) {
        items[k] = (estimate){0};
        if (!symmetric || !(values[k].imag < 0)) {
            items[k] =
                estimate_at(complex_of(values[k].real, values[k].imag), SLOT_MOVING, symmetric);
            has_guesses |= isnan(values[k].sensitivity);
            items[k].sensitivity = isnan(values[k].sensitivity) ? 0 : values[k].sensitivity;
        }
    }
    if (has_guesses) {
        task_note(task,
                  "LAPACK's iteration has failed on a piece, so each eigenvalue will be checked");
    }
    return conditions && !has_guesses ? FOUND_SENSITIVITIES : FOUND_VALUES;
}

finding_kind estimates_from_leaves(const solve_task *task, const prepared *matrix,
                                   const span *leaves, gbqd_index count, bool conditions,
                                   gbqd_error *error)
{
    const double started = clock_seconds();
    gbqd_index *offsets = allocate(error, count + 1, sizeof *offsets);
    dense_value *values = allocate(error, task->problem->order, sizeof *values);
    finding_kind kind = FOUND_NOTHING;
    if (team_agree(task->ranks, error) == GBQD_OK &&
        solve_leaves(&(leaf_job){task, matrix, leaves, conditions, 0}, count, values, offsets,
                     error) == GBQD_OK) {
        kind = take_dense_values(task, values, task->problem->exponent, conditions);
    }
    free(offsets);
    free(values);
    task_time(task, TIMER_EXTRACTION, started);
    return kind;
}
