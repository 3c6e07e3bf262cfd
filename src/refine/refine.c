#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>
#include <string.h>

static const char ESTIMATES[] = "estimates";
static const char ROUND[] = "round";

enum {
    /* A k-fold root gains 16 / k digits a round. */
    MOST_ROUNDS = 48,
    MOST_TENTATIVE_ROUNDS = 5
};

gbqd_status estimates_store(pace *clock, const estimate *items, gbqd_index slots, gbqd_error *error)
{
    record_put(&clock->state, ESTIMATES, (const double *)items, slots * ESTIMATE_NUMBERS, error);
    record_remove(&clock->state, ROUND);
    pace_safe_point(clock);
    return team_agree(&clock->ranks, error);
}

bool estimates_restore(const pace *clock, estimate *items, gbqd_index slots)
{
    const record_field *saved = record_find(&clock->state, ESTIMATES);
    if (!saved || saved->count != slots * ESTIMATE_NUMBERS) {
        return false;
    }
    memcpy(items, saved->values, (size_t)slots * sizeof *items);
    return true;
}

/* The largest row sum, which bounds the spectral radius. */
static double norm_of_rows(const prepared *matrix, span rows)
{
    double norm = 0;
    const band *part = part_of_row(matrix, rows.first);
    for (gbqd_index i = rows.first; i < rows.first + rows.count; i++) {
        part += i == part->first + part->order;
        const double *row = part->entries + (i - part->first) * band_width(part);
        double sum = 0;
        for (gbqd_index j = 0; j < band_width(part); j++) {
            sum += fabs(row[j]);
        }
        norm = fmax(norm, sum);
    }
    return norm;
}

static gbqd_status open_rounds(round_state *round, gbqd_error *error)
{
    const refinement *job = round->job;
    round->segments = allocate(error, job->segment_count, sizeof *round->segments);
    round->measures = allocate(error, round->order, sizeof *round->measures);
    round->nodes.real = allocate(error, 2 * round->order, sizeof(double));
    if (team_agree(&job->clock->ranks, error) != GBQD_OK) {
        return error->status;
    }
    round->nodes.imag = round->nodes.real + round->order;
    for (gbqd_index s = 0; s < job->segment_count; s++) {
        double norm = norm_of_rows(job->f->matrix, job->segments[s]);
        round->segments[s] = (segment){.slots = job->segments[s], .bound = fmax(norm, 0x1p-500)};
    }
    if (record_find(&job->clock->state, ROUND) &&
        estimates_restore(job->clock, round->items, round->order)) {
        round->number = (int)record_number(&job->clock->state, ROUND, 0);
    }
    return GBQD_OK;
}

/* Makes the start of the round a safe point, and the estimates distinct. */
static gbqd_status begin_round(round_state *round, gbqd_error *error)
{
    pace *clock = round->job->clock;
    if (clock->save) {
        estimates_store(clock, round->items, round->order, error);
        record_put(&clock->state, ROUND, &(double){round->number}, 1, error);
    }
    if (clock->save || clock->replay.count > 0) {
        uint64_t task = random_key(round->job->segment_count, round->job->f->factors.rows.count);
        round->key = shared_job_key(random_key(task, (uint64_t)round->number),
                                    (const double *)round->items, round->order * ESTIMATE_NUMBERS);
    }
    memset(round->measures, 0, (size_t)round->order * sizeof *round->measures);
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        const double least_scale = 1e-6; /* of the norm, for a nilpotent matrix */
        segment *part = &round->segments[s];
        estimate *items = segment_items(round, part);
        part->count = estimates_compact(items, part->slots.count);
        part->scale = fmax(estimates_radius(items, part->count), least_scale * part->bound);
        separate(round, part, error);
    }
    return team_agree(&clock->ranks, error);
}

static gbqd_index count_open(const round_state *round)
{
    gbqd_index count = 0;
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        const span slots = round->segments[s].slots;
        for (const estimate *item = round->items + slots.first;
             item < round->items + slots.first + slots.count; item++) {
            count += estimate_is_open(item) ? estimate_weight(item) : 0;
        }
    }
    return count;
}

/* A correction depends on where the other estimates are, and they have moved since. */
static gbqd_status verify(round_state *round, bool may_reopen, gbqd_error *error)
{
    for (gbqd_index k = 0; k < round->order; k++) {
        round->measures[k].wanted = round->items[k].state == SLOT_SETTLED;
    }
    round->key = ~round->key;
    measure_products(round, error);
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        bound_errors(round, &round->segments[s], may_reopen, error);
    }
    return team_agree(&round->job->clock->ranks, error);
}

static gbqd_status run_round(round_state *round, bool *settled, gbqd_error *error)
{
    const refinement *job = round->job;
    const bool last = !job->tentative && round->number == MOST_ROUNDS - 1;
    if (!job->tentative) {
        pace_stage(job->clock, 0, "refinement, round %d, %lld open", round->number + 1,
                   (long long)count_open(round));
    }
    if (begin_round(round, error) != GBQD_OK || judge(round, last, settled, error) != GBQD_OK) {
        return error->status;
    }
    if (count_open(round) > 0) {
        return secular_move(round, error);
    }
    return job->tentative ? GBQD_OK : verify(round, !last, error);
}

gbqd_status refine(const refinement *job, estimate *items, bool *settled, gbqd_error *error)
{
    round_state round = {.job = job, .items = items, .order = job->f->matrix->order};
    const int most = job->tentative ? MOST_TENTATIVE_ROUNDS : MOST_ROUNDS;
    *settled = true;
    gbqd_status status = open_rounds(&round, error);
    for (; status == GBQD_OK && round.number < most && count_open(&round) > 0; round.number++) {
        status = run_round(&round, settled, error);
    }
    if (status == GBQD_OK) {
        record_remove(&job->clock->state, ROUND);
    }
    free(round.segments);
    free(round.measures);
    free(round.nodes.real);
    return status;
}
