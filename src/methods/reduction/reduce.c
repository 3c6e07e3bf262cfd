#include "methods/reduction/reduce.h"

#include "base/random.h"
#include "base/team/thread_ranks.h"
#include "base/timings.h"
#include "methods/reduction/pipeline.h"

#include <stdlib.h>

/* The scales of the rows drift by about e^(3 sqrt(sweeps)), and are evened out after each stage.
 * Only dropping depends on them. A stirred band needs that, and so has short stages. */
enum {
    PLAIN_SWEEPS = 128,
    STIRRED_SWEEPS = 16
};
static const double NEGLIGIBLE = 1e-28; /* beside the largest entry, which is about 1 */

/* A transform that makes the entries grow by g moves the trace by g roundings, and the eigenvalues
 * by up to g^2. So nothing is left to save beyond this. */
static const double LARGEST_TRACE_ERROR = 1e-17;

/* The few worst of all transforms make most of the error. A stage whose trace jumps by more than
 * this, and than is usual, is made again after a stir of its first block, which gives it other
 * transforms. Smaller jumps leave the eigenvalues right to rounding. */
static const double HARMLESS_JUMP = 2e-24;
static const double USUAL_FALL = 0.9; /* after a stage that is kept */
static const double USUAL_RISE = 2;   /* after one that is not */
enum {
    MOST_REPEATS = 3
};

static const double LEAST_SHARED_SECONDS = 0.005; /* that make up for starting threads */

typedef struct {
    const reduce_request *request;
    column_shape shape;
    reduce_progress *so_far;
    bool broken;
    gbqd_error *error;
} reduction_job;

static column_shape shape_of(const band *part, bool stirred)
{
    const int width = (int)index_max(1, index_max(part->lower, part->upper));
    return (column_shape){part->order, width + (stirred && width > 1), !part->to_imag};
}

static int stirring_stages(const column_shape *shape, bool stirred)
{
    return stirred && shape->width > 1 ? (int)((shape->order - 2) / (shape->width - 1)) + 1 : 0;
}

static int count_stages(const column_shape *shape, bool stirred)
{
    const int sweeps = stirred ? STIRRED_SWEEPS : PLAIN_SWEEPS;
    return shape->width == 1
               ? 0
               : stirring_stages(shape, stirred) + (int)((shape->order + sweeps - 3) / sweeps);
}

/* The stir goes from the last rows up, and the reduction from the first down. */
static pipeline_stage stage_of(const column_shape *shape, uint64_t stir, int number)
{
    const int stirring = stirring_stages(shape, stir);
    if (number < stirring) {
        return (pipeline_stage){(stirring - 1L - number) * (shape->width - 1), 1, stir};
    }
    const gbqd_index sweeps = stir ? STIRRED_SWEEPS : PLAIN_SWEEPS;
    const gbqd_index done = (number - stirring) * sweeps;
    return (pipeline_stage){done + 1, (int)index_min(sweeps, shape->order - 2 - done), 0};
}

static double stage_seconds(const column_shape *shape, pipeline_stage stage, int workers,
                            instruction_set instructions)
{
    return pipeline_lay_out(shape, stage, workers, instructions).seconds +
           seconds_between_stages((double)((shape->order - stage.first) * column_words(shape))) /
               workers;
}

double reduce_seconds(const band *part, bool stirred, int workers, instruction_set instructions)
{
    const column_shape shape = shape_of(part, stirred);
    double seconds = 0;
    for (int number = 0; number < count_stages(&shape, stirred); number++) {
        seconds += stage_seconds(&shape, stage_of(&shape, stirred, number), workers, instructions);
    }
    return seconds;
}

/* Its share of the store; and its slices, once plainly and once for the kernel, with the room that
 * they move on into. */
double reduce_bytes(const band *part, int workers, instruction_set instructions)
{
    const column_shape shape = shape_of(part, false);
    const pipeline_stage stage = {1, PLAIN_SWEEPS, 0};
    const pipeline_layout layout = pipeline_lay_out(&shape, stage, workers, instructions);
    const int slices = layout.kernel->slices;
    const gbqd_index columns = shape.order / workers + 2 * layout.blocks * shape.width * slices +
                               (layout.steps + shape.width) * (slices + 1);
    return (double)columns * (double)column_words(&shape) * sizeof(double);
}

static double trace_distance(const exact_trace *start, const exact_trace *now)
{
    const double *a = start->terms;
    const double *b = now->terms;
    return fabs((a[0] - b[0]) + (a[1] - b[1])) + fabs((a[2] - b[2]) + (a[3] - b[3]));
}

static gbqd_status run_and_keep(const pipeline *line, pipeline_stage stage, gbqd_error *error)
{
    slice result = {0};
    pipeline_run(line, stage, &result, error);
    return slice_copy(line->ranks, &result, line->store, error);
}

static gbqd_status run_with_care(const pipeline *line, pipeline_stage stage, double *usual_jump,
                                 double *work, gbqd_error *error)
{
    const column_shape *shape = &line->shape;
    slice result = {0};
    for (int repeat = 1;; repeat++) {
        const exact_trace before =
            columns_trace(line->ranks, shape, stage.first, line->store, work);
        if (pipeline_run(line, stage, &result, error) != GBQD_OK) {
            return error->status;
        }
        const exact_trace after = columns_trace(line->ranks, shape, stage.first, &result, work);
        const double jump = trace_distance(&before, &after);
        const double bound = fmax(HARMLESS_JUMP, *usual_jump);
        const bool repeats = jump > bound && jump <= LARGEST_TRACE_ERROR;
        *usual_jump = bound * (repeats ? USUAL_RISE : USUAL_FALL);
        if (!repeats || repeat > MOST_REPEATS) {
            return slice_copy(line->ranks, &result, line->store, error);
        }
        run_and_keep(line, (pipeline_stage){stage.first, 1, random_key(1, (uint64_t)repeat)},
                     error);
    }
}

/* The threads of a process wait while the calling one polls, which may write a checkpoint. */
static void end_stage(const reduction_job *job, const team *ranks, int number, double usual_jump,
                      gbqd_error *error)
{
    const reduce_request *request = job->request;
    const job_runner *runner = request->runner;
    if (error == job->error) {
        job->so_far->stages_done = number + 1;
        job->so_far->usual_jump = usual_jump;
        runner->pacing->now.done = number + 1;
        runner->pacing->now.total = count_stages(&job->shape, request->stir);
        if (runner->work) {
            *runner->work += stage_seconds(
                &job->shape, stage_of(&job->shape, request->stir, number), 1, INSTRUCTIONS_AVX512);
        }
        pace_poll(runner->pacing, runner->ranks, error);
    }
    team_agree(ranks, error);
}

/* Returns whether it has come to the end. */
static bool run_stages(const reduction_job *job, const pipeline *line, double *work,
                       gbqd_error *error)
{
    const reduce_request *request = job->request;
    const column_shape *shape = &job->shape;
    const int first = job->so_far->stages_done;
    double usual_jump = first > 0 ? job->so_far->usual_jump : 0;
    if (first == 0) {
        columns_load(shape, &request->source, line->store);
        const exact_trace trace = columns_trace(line->ranks, shape, 0, line->store, work);
        if (error == job->error) {
            job->so_far->trace = trace;
        }
    }
    for (int number = first; number < count_stages(shape, request->stir); number++) {
        const pipeline_stage stage = stage_of(shape, request->stir, number);
        if ((stage.stir ? run_and_keep(line, stage, error)
                        : run_with_care(line, stage, &usual_jump, work, error)) != GBQD_OK) {
            return false;
        }
        columns_balance(line->ranks, shape, stage.first + (stage.stir ? 0 : stage.sweeps - 1),
                        line->store, work);
        const exact_trace trace = columns_trace(line->ranks, shape, 0, line->store, work);
        if (!(trace_distance(&job->so_far->trace, &trace) <= LARGEST_TRACE_ERROR)) {
            return false;
        }
        end_stage(job, line->ranks, number, usual_jump, error);
    }
    return error->status == GBQD_OK;
}

static span share_of(const column_shape *shape, const team *ranks)
{
    return words_of_columns(shape, even_share(shape->order, ranks->size, ranks->rank));
}

/* `ranks` are the solve's own, or the threads of its only rank. */
static void take_part(void *context, const team *ranks)
{
    reduction_job *job = context;
    const slice *held = &job->so_far->columns;
    gbqd_error own = {0};
    gbqd_error *error =
        job->request->runner->ranks->size > 1 || ranks->rank == 0 ? job->error : &own;
    slice store = {held->total, share_of(&job->shape, ranks), held->numbers};
    store.numbers += store.held.first - held->held.first;
    pipeline_space space = {0};
    const pipeline line = {ranks,      job->request->instructions,
                           job->shape, job->request->stir ? NEGLIGIBLE : 0,
                           &store,     &space};
    double *work = allocate(error, 2 * job->shape.order, sizeof *work);
    if (team_agree(ranks, error) == GBQD_OK && !run_stages(job, &line, work, error) &&
        error == job->error) {
        job->broken = error->status == GBQD_OK;
    }
    free(space.numbers);
    free(work);
}

/* A checkpoint's columns may have been dealt out otherwise, or be no band of this shape. */
static gbqd_status take_share(const reduction_job *job, const team *ranks, gbqd_error *error)
{
    reduce_progress *so_far = job->so_far;
    slice share = {job->shape.order * column_words(&job->shape), share_of(&job->shape, ranks),
                   NULL};
    const bool goes_on = so_far->columns.total == share.total && so_far->stages_done > 0;
    share.numbers = allocate(error, share.held.count, sizeof(double));
    slice_copy(ranks, goes_on ? &so_far->columns : &(slice){0}, &share, error);
    free(so_far->columns.numbers);
    so_far->stages_done = goes_on ? so_far->stages_done : 0;
    so_far->columns = share;
    return error->status;
}

gbqd_status reduce_band(const reduce_request *request, reduce_progress *so_far,
                        const band *tridiagonal, bool *broken, gbqd_error *error)
{
    const team *ranks = request->runner->ranks;
    const band *part = request->source.part;
    reduction_job job = {request, shape_of(part, request->stir), so_far, false, error};
    if (take_share(&job, ranks, error) != GBQD_OK) {
        return error->status;
    }
    if (ranks->size == 1 && ranks->threads > 1 &&
        reduce_seconds(part, request->stir, 1, request->instructions) > LEAST_SHARED_SECONDS) {
        threads_run_as_ranks(ranks, threads_start(ranks), take_part, &job, error);
    } else {
        take_part(&job, ranks);
    }
    *broken = job.broken;
    if (error->status == GBQD_OK && !job.broken) {
        columns_gather(ranks, &job.shape, &so_far->columns, tridiagonal);
    }
    if (error->status == GBQD_OK) {
        reduce_progress_free(so_far);
    }
    return error->status;
}

void reduce_progress_free(reduce_progress *so_far)
{
    free(so_far->columns.numbers);
    *so_far = (reduce_progress){0};
}
