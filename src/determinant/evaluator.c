#include "determinant/evaluator.h"

#include "base/batch.h"
#include "base/random.h"

typedef struct {
    const evaluator *f;
    const evaluation *points;
    gbqd_index size; /* of an item */
} point_job;

static void run_point(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const point_job *job = context;
    const evaluation one = {job->points->rows, job->size, .z = job->points->z + item * job->size};
    job->f->methods->evaluate(job->f, thread, &one, result, error);
}

gbqd_status evaluate_shared(const evaluator *f, const job_runner *runner, const evaluation *points,
                            scaled *values, gbqd_error *error)
{
    if (f->methods->evaluate_together) {
        return f->methods->evaluate_together(f, runner, points, values, error);
    }
    const uint64_t source =
        random_key(random_key_of_text((uint64_t)f->bits, f->name), (uint64_t)points->rows.first);
    /* A single batch is shared point by point. */
    const gbqd_index size = points->count > BATCH && points->count % BATCH == 0 ? BATCH : 1;
    const shared_job job = {.name = "values at points",
                            .inputs =
                                journal_digest(runner->log, source, points->z, 2 * points->count),
                            .count = points->count / size,
                            .width = size * WORDS_IN(scaled),
                            .seconds = (double)points->count * f->methods->seconds(f, points->rows),
                            .context = &(point_job){f, points, size},
                            .run = run_point};
    return shared_job_run(runner, &job, values, error);
}
