#include "roots/survey.h"

#include "base/random.h"

#include <stdlib.h>

gbqd_status survey_run(survey *work, shared_job *job, int dither, void *results, gbqd_error *error)
{
    round_state *round = work->round;
    evaluator *f = round->job->f;
    const int pattern = round->job->tentative ? 0 : dither + SAMPLES * round->number;
    lay_out_nodes(round);
    job->count = work->count;
    job->context = work;
    job->inputs = random_key(round->nodes_digest, (uint64_t)pattern);
    for (const disc *area = work->discs; area < work->discs + work->count; area++) {
        job->inputs =
            journal_digest(round->job->runner->log, random_key_of(job->inputs, area->radius),
                           area->members, area->member_count);
    }
    f->methods->dither(f, pattern);
    shared_job_run(round->job->runner, job, results, error);
    f->methods->dither(f, 0);
    return error->status;
}

survey survey_create(round_state *round, gbqd_error *error)
{
    return (survey){round, allocate_unset(error, round->order / 2, sizeof(disc)),
                    0,     allocate_unset(error, round->order, sizeof(gbqd_index)),
                    0,     allocate_unset(error, round->order, sizeof(keyed_index))};
}

void survey_free(survey *work)
{
    free(work->discs);
    free(work->members);
    free(work->order);
}

double survey_seconds(const survey *work, int readings)
{
    double seconds = 0;
    for (const disc *area = work->discs; area < work->discs + work->count; area++) {
        seconds +=
            readings * BATCH * point_seconds(work->round, area->piece) / (area->on_axis ? 2 : 1);
    }
    return seconds;
}
