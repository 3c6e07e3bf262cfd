/* The values of f behind the Weierstrass corrections, shared among the ranks. */
#include "base/random.h"
#include "roots/round.h"

#include <stdlib.h>

typedef struct {
    round_state *round;
    batch_list batches;
    int dither;
} measuring;

/* Fresh patterns in each round, or the rounds could cycle. */
static int pattern_of(const round_state *round, int dither)
{
    return dither > 0 ? dither + SAMPLES * round->number : 0;
}

static void evaluate_places(const round_state *round, const batch *group, int own_pattern,
                            int thread, scaled *values, gbqd_error *error)
{
    double complex z[BATCH] = {0};
    batch_points(round, group, z);
    evaluate_segment(round, thread,
                     &(evaluation){group->piece->slots, group->count, z, own_pattern}, values,
                     error);
}

static void run_determinants(void *context, gbqd_index item, int thread, void *result,
                             gbqd_error *error)
{
    const measuring *work = context;
    evaluate_places(work->round, &work->batches.items[item], 0, thread, result, error);
}

static void run_patterns(void *context, gbqd_index item, int thread, void *result,
                         gbqd_error *error)
{
    const measuring *work = context;
    evaluate_places(work->round, &work->batches.items[item / PATTERNS],
                    pattern_of(work->round, (int)(item % PATTERNS)), thread, result, error);
}

static double batches_seconds(const round_state *round, const batch_list *batches)
{
    double total = 0;
    double seconds = 0;
    for (gbqd_index b = 0; b < batches->count; b++) {
        const batch *group = &batches->items[b];
        if (b == 0 || group->piece != group[-1].piece) {
            seconds = BATCH * point_seconds(round, group->piece);
        }
        total += seconds;
    }
    return total;
}

/* Where there are so few batches that workers would be idle, they take the patterns that the round
 * may go on to ask for. The work is counted when a value is used, so as to be the same on any team.
 */
static void foresee(measuring *work, gbqd_error *error)
{
    round_state *round = work->round;
    const shared_job job = {
        .name = "values of f under all patterns",
        .inputs = batches_digest(round, random_key(round->nodes_digest, (uint64_t)round->number),
                                 &work->batches),
        .count = work->batches.count * PATTERNS,
        .width = BATCH * WORDS_IN(scaled),
        .seconds = PATTERNS * batches_seconds(round, &work->batches),
        .context = work,
        .run = run_patterns};
    for (gbqd_index k = 0; k < round->order; k++) {
        round->measures[k].foreseen = NULL;
    }
    free(round->foreseen);
    round->foreseen = allocate_unset(error, job.count * BATCH, sizeof *round->foreseen);
    job_runner uncounted = *round->job->runner;
    uncounted.work = NULL;
    shared_job_run(&uncounted, &job, round->foreseen, error);
    for (gbqd_index b = 0; error->status == GBQD_OK && b < work->batches.count; b++) {
        const batch *group = &work->batches.items[b];
        for (int lane = 0; lane < group->count; lane++) {
            round->measures[group->places[lane]].foreseen =
                round->foreseen + b * PATTERNS * BATCH + lane;
        }
    }
}

/* Returns whether it had all values. */
static bool recall_values(const measuring *work, scaled *values)
{
    for (gbqd_index b = 0; b < work->batches.count; b++) {
        const batch *group = &work->batches.items[b];
        for (int lane = 0; lane < group->count; lane++) {
            const scaled *known = work->round->measures[group->places[lane]].foreseen;
            if (!known || !values) {
                return false;
            }
            values[b * BATCH + lane] = known[(gbqd_index)work->dither * BATCH];
        }
    }
    return true;
}

static gbqd_status find_values(measuring *work, scaled *values, gbqd_error *error)
{
    const round_state *round = work->round;
    const job_runner *runner = round->job->runner;
    const double seconds = batches_seconds(round, &work->batches);
    if (work->dither > 0 && round->job->f->dithers_alone &&
        work->batches.count * PATTERNS <= team_workers(runner->ranks) &&
        !recall_values(work, values)) {
        foresee(work, error);
    }
    const bool known = recall_values(work, values);
    if (known && runner->work) {
        *runner->work += seconds;
    }
    evaluator *f = round->job->f;
    const int pattern = known ? 0 : pattern_of(round, work->dither);
    const shared_job job = {
        .name = "values of f",
        .inputs = batches_digest(round, random_key(round->nodes_digest, (uint64_t)pattern),
                                 &work->batches),
        .count = known ? 0 : work->batches.count,
        .width = BATCH * WORDS_IN(scaled),
        .seconds = seconds,
        .context = work,
        .run = run_determinants};
    f->methods->dither(f, pattern);
    shared_job_run(runner, &job, values, error);
    f->methods->dither(f, 0);
    return error->status;
}

static void take_corrections(const measuring *work, const batch *group, const scaled *values)
{
    for (int lane = 0; lane < group->count; lane++) {
        measure *found = &work->round->measures[group->places[lane]];
        scaled correction = scaled_ratio(values[lane], found->product);
        bool real = is_real(work->round, &work->round->items[group->places[lane]]);
        correction.mantissa = real ? -creal(correction.mantissa) : -correction.mantissa;
        if (work->dither == 0) {
            found->correction = correction;
            found->evaluated = true;
        } else {
            *sample_of(work->round, group->places[lane], found->sample_count++) =
                scaled_value(correction);
        }
    }
}

gbqd_status measure_corrections(round_state *round, int dither, gbqd_error *error)
{
    measuring work = {round, wanted_batches(round, error), dither};
    scaled *values = allocate_unset(error, work.batches.count * BATCH, sizeof *values);
    if (find_values(&work, values, error) == GBQD_OK) {
        for (gbqd_index b = 0; b < work.batches.count; b++) {
            take_corrections(&work, &work.batches.items[b], &values[b * BATCH]);
        }
    }
    free(work.batches.items);
    free(values);
    return error->status;
}
