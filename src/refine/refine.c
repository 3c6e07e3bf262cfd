#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>
#include <string.h>

static const char ESTIMATES[] = "estimates";
static const char ROUND[] = "round";

enum {
    /* A k-fold root gains 16 / k digits a round. */
    MOST_ROUNDS = 96,
    MOST_TENTATIVE_ROUNDS = 24,
    MOST_DEFUSINGS = 3,
    /* An estimate that settled too early can keep its neighbours from settling. */
    ROUNDS_BETWEEN_VERIFYING = 3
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
    round->rings = allocate(error, round->order / 2, sizeof *round->rings);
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
        part->scale = fmax(fmin(estimates_radius(items, part->count), part->bound),
                           least_scale * part->bound);
        if (estimates_above(items, part->count, -1) != part->slots.count) {
            error_record(error, GBQD_ERROR_SYSTEM,
                         "internal error: an estimate was lost or gained");
        }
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
        round->measures[k] = (measure){.wanted = round->items[k].state == SLOT_SETTLED};
    }
    round->key = random_key(round->key, MOST_ROUNDS); /* apart from the round's other jobs */
    if (measure_products(round, error) != GBQD_OK) {
        return error->status;
    }
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        update_sizes(round, &round->segments[s], may_reopen);
    }
    if (count_open(round) > 0) {
        return GBQD_OK;
    }
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        bound_errors(round, &round->segments[s], error);
    }
    return calibrate(round, SLOT_SETTLED, error);
}

/* Only the estimates that move need f again. */
static gbqd_status repair_starts(round_state *round, gbqd_error *error)
{
    for (int attempt = 0; attempt <= MOST_DEFUSINGS; attempt++) {
        bool changed = false;
        for (gbqd_index s = 0; attempt < MOST_DEFUSINGS && s < round->job->segment_count; s++) {
            changed |= defuse(round, &round->segments[s], error);
        }
        if (team_agree(&round->job->clock->ranks, error) == GBQD_OK && !changed &&
            round->job->rough) {
            reseed(round, &changed, error);
            attempt = MOST_DEFUSINGS;
        }
        if (error->status != GBQD_OK || !changed) {
            break;
        }
        round->key = random_key(round->key, (uint64_t)attempt);
        for (gbqd_index k = 0; k < round->order; k++) {
            round->measures[k].wanted = estimate_is_open(&round->items[k]);
        }
        measure_products(round, error);
        for (gbqd_index k = 0; k < round->order; k++) {
            round->measures[k].wanted &= !round->measures[k].weighed;
        }
        measure_weights(round, 0, error);
    }
    return error->status;
}

static gbqd_status move_estimates(round_state *round, gbqd_error *error)
{
    round->ring_count = 0;
    if (round->number == 0 && repair_starts(round, error) != GBQD_OK) {
        return error->status;
    }
    for (gbqd_index k = 0; k < round->order; k++) {
        if (estimate_is_open(&round->items[k])) {
            round->items[k].error = cabs(scaled_value(round->measures[k].weight));
        }
    }
    const bool started = round->number > 0;
    if ((started && !round->job->tentative && calibrate(round, SLOT_CANDIDATE, error) != GBQD_OK) ||
        (started && contract_rings(round, error) != GBQD_OK) ||
        secular_move(round, error) != GBQD_OK) {
        return error->status;
    }
    for (const ring *circle = round->rings; circle < round->rings + round->ring_count; circle++) {
        segment *part = &round->segments[circle->part - round->segments];
        int state = round->job->tentative ? SLOT_MOVING : SLOT_CANDIDATE;
        part->count += write_ring(circle, state, segment_items(round, part) + part->count);
    }
    return GBQD_OK;
}

static gbqd_status run_round(round_state *round, bool *settled, gbqd_error *error)
{
    const refinement *job = round->job;
    /* Another route's starts will be quicker than rough ones that have got so little way. */
    const bool lost =
        job->rough && round->number >= MOST_ROUNDS / 6 && 8 * count_open(round) > round->order;
    const bool last = !job->tentative && (lost || round->number == MOST_ROUNDS - 1);
    if (!job->tentative) {
        pace_stage(job->clock, 0, "refinement, round %d, %lld open", round->number + 1,
                   (long long)count_open(round));
    }
    if (begin_round(round, error) != GBQD_OK || judge(round, last, settled, error) != GBQD_OK) {
        return error->status;
    }
    if (count_open(round) > 0 && move_estimates(round, error) != GBQD_OK) {
        return error->status;
    }
    /* No estimate has an error until a verification finds all of them settled. */
    const bool due = count_open(round) == 0 || (round->number + 1) % ROUNDS_BETWEEN_VERIFYING == 0;
    return due && !job->tentative ? verify(round, !last, error) : GBQD_OK;
}

/* Sweeps that have lost all accuracy leave such starts, and another route is quicker than they. */
static bool has_wild_starts(const round_state *round)
{
    const double leeway = 8;
    for (const segment *part = round->segments; part < round->segments + round->job->segment_count;
         part++) {
        if (!(estimates_radius(segment_items(round, part), part->slots.count) <=
              leeway * part->bound)) {
            return true;
        }
    }
    return false;
}

gbqd_status refine(const refinement *job, estimate *items, bool *settled, gbqd_error *error)
{
    round_state round = {.job = job, .items = items, .order = job->f->matrix->order};
    const int most = job->tentative ? MOST_TENTATIVE_ROUNDS : MOST_ROUNDS;
    *settled = true;
    gbqd_status status = open_rounds(&round, error);
    if (status == GBQD_OK && round.number == 0 && !job->rough && has_wild_starts(&round)) {
        *settled = false;
        for (gbqd_index k = 0; k < round.order; k++) {
            items[k].error = INFINITY;
        }
        round.number = most;
    }
    for (; status == GBQD_OK && round.number < most && count_open(&round) > 0; round.number++) {
        status = run_round(&round, settled, error);
    }
    if (status == GBQD_OK) {
        record_remove(&job->clock->state, ROUND);
    }
    free(round.segments);
    free(round.measures);
    free(round.rings);
    free(round.nodes.real);
    return status;
}
