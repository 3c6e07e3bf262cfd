#include "roots/noise.h"

#include "base/batch.h"
#include "base/random.h"
#include "roots/tuning.h"

/* The relative change of f under dither from which a root cannot be told from its neighbours. */
static const double HIDING_NOISE = 1e-2;

typedef struct {
    const evaluator *f;
    evaluation points;
} sampling;

static void run_points(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    (void)item;
    const sampling *work = context;
    work->f->methods->evaluate(work->f, thread, &work->points, result, error);
}

gbqd_status starts_are_in_noise(const refinement *job, const estimate *items, bool *lost,
                                gbqd_error *error)
{
    span rows = {0, 0};
    for (gbqd_index s = 0; s < job->segment_count; s++) {
        rows = job->segments[s].count > rows.count ? job->segments[s] : rows;
    }
    items += rows.first;
    const double floor = estimates_floor(items, rows.count,
                                         job->scale == SCALE_MEDIAN ? SCALE_MEDIAN : SCALE_RADIUS);
    double complex z[BATCH];
    int count = 0;
    for (gbqd_index k = 0, passed = 0; k < rows.count && count < BATCH;
         passed += estimate_roots(&items[k++])) {
        if (items[k].state != SLOT_EMPTY && passed * BATCH >= count * rows.count) {
            z[count++] = items[k].value +
                         SLANT * fmax(floor, complex_modulus(items[k].value)) / (double)rows.count;
        }
    }
    scaled values[2][BATCH];
    sampling work = {job->f, {rows, count, .z = z}};
    shared_job batch = {.name = "noise",
                        .inputs =
                            journal_digest(job->runner->log, (uint64_t)job->f->bits, z, 2L * count),
                        .count = 1,
                        .width = BATCH * WORDS_IN(scaled),
                        .seconds = count * job->f->methods->seconds(job->f, rows),
                        .context = &work,
                        .run = run_points};
    for (int pattern = 1; pattern >= 0 && count > 0 && error->status == GBQD_OK; pattern--) {
        job->f->methods->dither(job->f, pattern);
        batch.inputs = random_key(batch.inputs, (uint64_t)pattern);
        shared_job_run(job->runner, &batch, values[pattern], error);
    }
    int hidden = 0;
    for (int k = 0; k < count && error->status == GBQD_OK; k++) {
        hidden += !(complex_modulus(scaled_value(scaled_ratio(values[0][k], values[1][k])) - 1) <
                    HIDING_NOISE);
    }
    *lost = floor > 0 && 2 * hidden > count;
    return error->status;
}
