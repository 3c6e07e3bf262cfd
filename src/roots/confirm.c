/* Counting the roots of multiple estimates again, once all others have settled. */
#include "roots/survey.h"

#include <stdlib.h>

static void run_confirmation(void *context, gbqd_index item, int thread, void *result,
                             gbqd_error *error)
{
    const survey *work = context;
    *(double *)result = jensen_confirms(work->round, &work->discs[item], thread, error);
}

static void list_counted(survey *work)
{
    round_state *round = work->round;
    for (const segment *piece = round->segments;
         piece < round->segments + round->job->segment_count; piece++) {
        for (gbqd_index k = piece->slots.first; k < piece->slots.first + piece->count; k++) {
            estimate *item = &round->items[k];
            if (item->state == SLOT_COUNTED) {
                work->members[work->count] = k;
                work->discs[work->count] = (disc){piece,
                                                  &work->members[work->count],
                                                  1,
                                                  item->multiplicity,
                                                  is_real(round, item),
                                                  item->value,
                                                  item->correction_bound};
                work->count++;
                item->error = 2 * item->correction_bound;
                item->sensitivity = round->job->f->bits > DOUBLE_BITS ? 0 : item->correction_bound;
            }
        }
    }
}

static void refute(round_state *round, const disc *area, bool may_reopen)
{
    segment *piece = &round->segments[area->piece - round->segments];
    estimate *item = &round->items[*area->members];
    if (!may_reopen) {
        item->error = widest_error(piece, item);
    } else if (item->state == SLOT_COUNTED) {
        const ring circle = {
            .count = area->roots,
            .on_axis = area->on_axis,
            .centre = area->centre,
            .radius =
                fmax(REACH * area->radius, smallest_ring(round, piece, area->centre, area->roots))};
        *item = ring_estimate(round, &circle, 0);
        for (gbqd_index j = 1; j < ring_slots(&circle); j++) {
            segment_items(round, piece)[piece->count++] = ring_estimate(round, &circle, j);
        }
    }
}

gbqd_status confirm_counts(round_state *round, bool may_reopen, gbqd_error *error)
{
    survey work = survey_create(round, error);
    if (error->status == GBQD_OK) {
        list_counted(&work);
    }
    double *confirmed = allocate(error, STILL_SAMPLES * work.count, sizeof *confirmed);
    shared_job job = {.name = "confirmed counts",
                      .width = 1,
                      .seconds = survey_seconds(&work, 1),
                      .run = run_confirmation};
    team_agree(round->job->runner->ranks, error);
    for (int sample = 0; sample < STILL_SAMPLES && work.count > 0 && error->status == GBQD_OK;
         sample++) {
        survey_run(&work, &job, SAMPLES - sample, confirmed + sample * work.count, error);
    }
    for (gbqd_index k = 0; k < STILL_SAMPLES * work.count && error->status == GBQD_OK; k++) {
        if (confirmed[k] == 0) {
            refute(round, &work.discs[k % work.count], may_reopen);
        }
    }
    survey_free(&work);
    free(confirmed);
    return error->status;
}
