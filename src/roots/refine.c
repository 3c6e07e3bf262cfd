/* The rounds of a refinement, and the order of their steps. */
#include "roots/round.h"

#include <stdlib.h>
#include <string.h>

static gbqd_status open_rounds(round_state *round, gbqd_error *error)
{
    const refinement *job = round->job;
    round->segments = allocate(error, job->segment_count, sizeof *round->segments);
    round->measures = allocate_unset(error, round->order, sizeof *round->measures);
    round->samples = allocate_unset(error, round->job->tentative ? 0 : SAMPLES * round->order,
                                    sizeof *round->samples);
    round->wanted.slots = allocate_unset(error, round->order, sizeof *round->wanted.slots);
    round->nodes.real = allocate(error, 2 * round->order, sizeof(double));
    if (team_agree(job->runner->ranks, error) != GBQD_OK) {
        return error->status;
    }
    round->nodes.imag = round->nodes.real + round->order;
    for (gbqd_index s = 0; s < job->segment_count; s++) {
        const span rows = job->segments[s];
        round->segments[s] =
            (segment){.slots = rows,
                      .degree = job->f->methods->degree(job->f, rows),
                      .bound = fmax(job->f->methods->root_bound(job->f, rows), LEAST_BOUND)};
    }
    return GBQD_OK;
}

static gbqd_index count_open_in(const round_state *round, const segment *piece)
{
    const estimate *items = segment_items(round, piece);
    gbqd_index count = 0;
    for (const estimate *item = items; item < items + piece->slots.count; item++) {
        count += estimate_is_open(item) ? estimate_roots(item) : 0;
    }
    return count;
}

/* Makes the start of the round a safe point, and the estimates distinct. Starting values that are
 * finished stay, however long the other segments take. */
static gbqd_status begin_round(round_state *round, gbqd_error *error)
{
    if (round->job->at_safe_point) {
        round->job->at_safe_point(round->job->context, round->number, error);
    }
    if (round->job->scale == SCALE_MEDIAN) {
        round->floor = estimates_floor(round->items, round->order, SCALE_MEDIAN);
    }
    memset(round->measures, 0, (size_t)round->order * sizeof *round->measures);
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        segment *piece = &round->segments[s];
        estimate *items = segment_items(round, piece);
        piece->count = estimates_compact(items, piece->slots.count);
        piece->scale = fmax(fmin(estimates_radius(items, piece->count), piece->bound),
                            LEAST_SCALE * piece->bound);
        if (estimates_roots(items, piece->count) != piece->degree) {
            error_record(error, GBQD_ERROR_SYSTEM,
                         "internal error: an estimate was lost or gained");
        }
        if (!round->job->tentative || count_open_in(round, piece) > 0) {
            separate(round, piece, error);
        }
    }
    contract_rings(round, error);
    return error->status;
}

static gbqd_index count_open(const round_state *round)
{
    gbqd_index count = 0;
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        count += count_open_in(round, &round->segments[s]);
    }
    return count;
}

static bool is_settled(const round_state *round, const segment *piece, gbqd_index slot)
{
    (void)piece;
    return round->items[slot].state == SLOT_SETTLED;
}

static bool lacks_value(const round_state *round, const segment *piece, gbqd_index slot)
{
    (void)piece;
    return !round->measures[slot].evaluated;
}

/* A correction depends on where the other estimates are, and they have moved since. */
static gbqd_status verify(round_state *round, bool may_reopen, gbqd_error *error)
{
    memset(round->measures, 0, (size_t)round->order * sizeof *round->measures);
    want(round, is_settled);
    if (measure_products(round, error) != GBQD_OK) {
        return error->status;
    }
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        update_sizes(round, &round->segments[s], may_reopen);
    }
    if (count_open(round) > 0 || confirm_counts(round, may_reopen, error) != GBQD_OK ||
        count_open(round) > 0) {
        return error->status;
    }
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        bound_errors(round, &round->segments[s], error);
    }
    return calibrate(round, SLOT_SETTLED, error);
}

/* Only the estimates that move need f again. */
static gbqd_status repair_starts(round_state *round, gbqd_error *error)
{
    for (int attempt = 0; attempt <= MOST_SPREADINGS; attempt++) {
        bool changed = false;
        for (gbqd_index s = 0; attempt < MOST_SPREADINGS && s < round->job->segment_count; s++) {
            changed |= spread_crowds(round, &round->segments[s], error);
        }
        if (team_agree(round->job->runner->ranks, error) == GBQD_OK && !changed &&
            round->number == 0 && round->job->borrowed_starts) {
            reseed(round, &changed, error);
            attempt = MOST_SPREADINGS;
        }
        if (error->status != GBQD_OK || !changed) {
            break;
        }
        want(round, is_open);
        measure_products(round, error);
        want_among(round, &round->wanted, lacks_value);
        measure_corrections(round, 0, error);
    }
    return error->status;
}

static gbqd_status move_estimates(round_state *round, gbqd_error *error)
{
    const bool late = !round->job->tentative && round->number >= LATE_ROUND;
    if ((round->number == 0 || late) && repair_starts(round, error) != GBQD_OK) {
        return error->status;
    }
    for (gbqd_index k = 0; k < round->order; k++) {
        if (estimate_is_open(&round->items[k])) {
            round->items[k].correction_bound =
                complex_modulus(scaled_value(round->measures[k].correction));
        }
    }
    if (round->number > 0 && !round->job->tentative &&
        calibrate(round, SLOT_CANDIDATE, error) != GBQD_OK) {
        return error->status;
    }
    return secular_move(round, error);
}

/* Either fewer estimates are open than ever before, or f at them has become smaller. */
static void note_progress(round_state *round)
{
    const gbqd_index open = count_open(round);
    double log_f = 0;
    for (gbqd_index k = 0; k < round->order; k++) {
        const measure *found = &round->measures[k];
        if (estimate_is_open(&round->items[k]) && found->correction.mantissa != 0) {
            log_f += estimate_roots(&round->items[k]) *
                     (scaled_log2(found->correction) + scaled_log2(found->product)) / (double)open;
        }
    }
    if (open > 0 && (open < round->best.open || log_f < round->best.log_f - LEAST_FALL)) {
        round->best = (milestone){index_min(open, round->best.open), log_f, round->number};
    }
}

static gbqd_status run_round(round_state *round, bool *settled, gbqd_error *error)
{
    const refinement *job = round->job;
    const bool slow =
        !job->tentative && job->borrowed_starts && STALLED_SHARE * count_open(round) > round->order;
    const bool lost = round->number >= STALLED_ROUNDS &&
                      (slow || round->number > round->best.round + FRUITLESS_ROUNDS);
    const bool spent = job->work_limit > 0 && *job->runner->work >= job->work_limit;
    const bool last = !job->tentative && (lost || spent || round->number == MOST_ROUNDS - 1);
    if (!job->tentative) {
        pace_stage(job->runner->pacing, 0, "refinement, round %d, %lld open", round->number + 1,
                   (long long)count_open(round));
    }
    if (begin_round(round, error) != GBQD_OK || judge(round, last, settled, error) != GBQD_OK) {
        return error->status;
    }
    if (!job->tentative) {
        note_progress(round);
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
    for (const segment *piece = round->segments;
         piece < round->segments + round->job->segment_count; piece++) {
        if (!(estimates_radius(segment_items(round, piece), piece->slots.count) <=
              WILDEST_START * piece->bound)) {
            return true;
        }
    }
    return false;
}

gbqd_status refine(const refinement *job, estimate *items, refinement_report *report,
                   gbqd_error *error)
{
    _Atomic gbqd_index rows_evaluated = 0;
    round_state round = {.job = job,
                         .items = items,
                         .order = job->f->rows,
                         .number = job->first_round,
                         .best = {job->f->rows + 1, INFINITY, job->first_round},
                         .rows_evaluated = &rows_evaluated};
    const int most = job->tentative ? MOST_TENTATIVE_ROUNDS : MOST_ROUNDS;
    report->settled = true;
    gbqd_status status = open_rounds(&round, error);
    if (status == GBQD_OK && round.number == 0 && !job->borrowed_starts &&
        has_wild_starts(&round)) {
        report->settled = false;
        for (gbqd_index k = 0; k < round.order; k++) {
            items[k].error = INFINITY;
        }
        round.number = most;
    }
    for (; status == GBQD_OK && round.number < most && count_open(&round) > 0; round.number++) {
        status = run_round(&round, &report->settled, error);
    }
    report->evaluations = (double)rows_evaluated / (double)round.order;
    free(round.segments);
    free(round.measures);
    free(round.samples);
    free(round.foreseen);
    free(round.wanted.slots);
    free(round.nodes.real);
    return status;
}
