/* Deciding which estimates are finished.
 *
 * A small correction proves nothing by itself: the iteration converges to a root of f as computed,
 * rounding errors and all. So a candidate is judged under dither. If two patterns both leave its
 * correction at the rounding level, it is done. Otherwise the spread of the corrections over all
 * patterns is its noise, and it is done once its own correction is lost in that noise. Estimates
 * that reach each other share their roots, so none of them settles before all can. */
#include "roots/round.h"

#include <stdlib.h>
#include <string.h>

static double rounding_level(const round_state *round, const segment *piece, gbqd_index slot)
{
    return rounding_level_at(round, piece, &round->items[slot]);
}

/* Dither is coarse beyond double precision. */
static int most_samples(const round_state *round)
{
    return round->job->f->bits > DOUBLE_BITS ? FEW_SAMPLES : SAMPLES;
}

static double correction_of(const measure *found)
{
    return complex_modulus(scaled_value(found->correction));
}

/* The farthest that a sample lies from `centre`; infinite if one is not a number. */
static double spread_about(const round_state *round, gbqd_index slot, double complex centre)
{
    double spread = 0;
    for (int k = 0; k < round->measures[slot].sample_count; k++) {
        double distance = complex_modulus(*sample_of(round, slot, k) - centre);
        spread = isnan(distance) ? INFINITY : distance > spread ? distance : spread;
    }
    return spread;
}

static double noise_of(const round_state *round, gbqd_index slot)
{
    return spread_about(round, slot, scaled_value(round->measures[slot].correction));
}

/* The noise, or 0 while too few patterns have been tried. Fewer will do, with a margin, for noise
 * that is well within the tolerance. */
static double known_noise(const round_state *round, const segment *piece, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    if (found->sample_count < FEW_SAMPLES || !isfinite(noise_of(round, slot))) {
        return 0;
    }
    const double padded = FEW_SAMPLES_MARGIN * noise_of(round, slot);
    const double limit = round->job->tolerance * scale_at(round, piece, round->items[slot].value);
    return found->sample_count == most_samples(round) ? noise_of(round, slot)
           : 2 * padded <= limit                      ? padded
                                                      : 0;
}

static bool is_at_rounding_level(const round_state *round, const segment *piece, gbqd_index slot)
{
    return round->items[slot].state == SLOT_CANDIDATE &&
           spread_about(round, slot, 0) <= rounding_level(round, piece, slot);
}

/* Few entries fix the roots of a small matrix or of a near-defective group. The computed f then
 * takes few values, and one pattern in ten leaves it exactly as it was: often zero. */
static bool needs_all_samples(const round_state *round, const segment *piece, gbqd_index slot)
{
    const estimate *item = &round->items[slot];
    const double complex samples[] = {*sample_of(round, slot, 0), *sample_of(round, slot, 1)};
    const double least = fmin(complex_size(samples[0] - samples[1]),
                              fmin(complex_size(samples[0]), complex_size(samples[1])));
    const bool unmoved = item->gap < HARDLY_MOVED * scale_at(round, piece, item->value) &&
                         least < HARDLY_MOVED * rounding_level(round, piece, slot);
    return is_at_rounding_level(round, piece, slot) &&
           ((piece->slots.count <= SMALL_ORDER && most_samples(round) == SAMPLES) || unmoved);
}

static bool is_above_rounding(const round_state *round, const segment *piece, gbqd_index slot)
{
    return !is_at_rounding_level(round, piece, slot);
}

static bool may_be_noise(const round_state *round, const segment *piece, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    double correction = correction_of(found);
    return round->items[slot].state == SLOT_CANDIDATE && is_above_rounding(round, piece, slot) &&
           isfinite(correction) && known_noise(round, piece, slot) == 0 &&
           correction <=
               fmax(PLAIN_SIGNAL * noise_of(round, slot), rounding_level(round, piece, slot));
}

/* A bound on the correction, rounding included. */
static double size_of(const round_state *round, const segment *piece, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    if (!estimate_is_open(&round->items[slot])) {
        return round->items[slot].correction_bound;
    }
    double size =
        is_above_rounding(round, piece, slot)
            ? correction_of(found) + fmax(noise_of(round, slot), known_noise(round, piece, slot))
            : spread_about(round, slot, 0);
    return isnan(size) ? INFINITY : size;
}

/* `shared` is the largest noise in the estimate's cluster, which disturbs all of its members. */
static bool is_ready(const round_state *round, const segment *piece, gbqd_index slot, double shared)
{
    if (!is_above_rounding(round, piece, slot)) {
        return true;
    }
    const measure *found = &round->measures[slot];
    const double correction = correction_of(found);
    const double late = fmax(0, round->number - PATIENT_ROUNDS);
    const double noise = late > 0 ? shared : known_noise(round, piece, slot);
    /* Large corrections would make a loose bound, and may mean an estimate too many. */
    const bool is_far_below_dither =
        most_samples(round) < SAMPLES && PLAIN_SIGNAL * correction < noise;
    const bool crowded =
        correction > ieee_exp2(late) * round->items[slot].gap && !is_far_below_dither;
    return round->items[slot].state == SLOT_CANDIDATE && !crowded &&
           correction <= fmin(ieee_exp2(late / 2), MOST_RELAXED) *
                             fmax(noise, rounding_level(round, piece, slot));
}

void settle_at(round_state *round, const segment *piece, gbqd_index slot, double size)
{
    estimate *item = &round->items[slot];
    item->correction_bound = size;
    item->log_bound = ieee_log2(size) + scaled_log2(round->measures[slot].product);
    item->scale = scale_at(round, piece, item->value);
    item->state = SLOT_SETTLED;
}

/* Of the estimates that can move: two are in one if their reaches meet. Release it with free(). */
static cluster *clusters_by_reach(const round_state *round, const segment *piece, gbqd_error *error)
{
    const estimate *items = segment_items(round, piece);
    double *reach = allocate(error, piece->count, sizeof *reach);
    for (gbqd_index k = 0; reach && k < piece->count; k++) {
        reach[k] = estimate_is_held(&items[k])
                       ? -1
                       : reach_of(&items[k], size_of(round, piece, piece->slots.first + k));
    }
    cluster *all = reach ? clusters_of(round, piece, reach, error) : NULL;
    free(reach);
    return all;
}

/* What the members of a cluster share. It is kept at the cluster's head. */
typedef struct {
    double noise; /* the largest */
    bool waits;   /* for a member that is not ready */
} cluster_verdict;

/* Returns whether all estimates are ready. */
static bool find_verdicts(const round_state *round, const segment *piece, const cluster *all,
                          cluster_verdict *verdicts)
{
    const gbqd_index first = piece->slots.first;
    for (gbqd_index k = 0; k < piece->count; k++) {
        cluster_verdict *own = &verdicts[all[k].head];
        own->noise = fmax(own->noise, known_noise(round, piece, first + k));
    }
    bool all_ready = true;
    for (gbqd_index k = 0; k < piece->count; k++) {
        cluster_verdict *own = &verdicts[all[k].head];
        if (estimate_is_open(&round->items[first + k]) &&
            !is_ready(round, piece, first + k, own->noise)) {
            own->waits = true;
            all_ready = false;
        }
    }
    return all_ready;
}

/* Returns whether all estimates were ready. One that settled earlier is opened again if it shares
 * its root with one that is not ready, since that one cannot converge around it. In the `last`
 * round none waits. */
static bool settle_segment(round_state *round, const segment *piece, bool last, gbqd_error *error)
{
    cluster_verdict *verdicts = allocate(error, piece->count, sizeof *verdicts);
    cluster *all = verdicts ? clusters_by_reach(round, piece, error) : NULL;
    const bool all_ready = !all || find_verdicts(round, piece, all, verdicts);
    for (gbqd_index k = 0; all && k < piece->count; k++) {
        const gbqd_index slot = piece->slots.first + k;
        const bool waits = verdicts[all[k].head].waits && !last;
        if (waits && round->items[slot].state == SLOT_SETTLED) {
            round->items[slot].state = SLOT_CANDIDATE;
        } else if (!waits && estimate_is_open(&round->items[slot])) {
            settle_at(round, piece, slot, size_of(round, piece, slot));
        }
    }
    free(verdicts);
    free(all);
    return all_ready;
}

static bool is_adrift(const estimate *item)
{
    return estimate_is_open(item) && item->gap > 0 && REACH * item->correction_bound > item->gap;
}

/* Within a loop of estimates that are still on their way in, W is tiny wherever one stands. A test
 * there would be wasted, or passed for no reason. */
static void hold_back_enclosed(round_state *round, const segment *piece, gbqd_error *error)
{
    estimate *items = segment_items(round, piece);
    gbqd_index *adrift = allocate_unset(error, piece->count, sizeof *adrift);
    gbqd_index count = 0;
    for (gbqd_index k = 0; adrift && k < piece->count; k++) {
        adrift[count] = k;
        count += is_adrift(&items[k]);
    }
    for (estimate *item = items; count >= SMALLEST_RING && item < items + piece->count; item++) {
        double angle = 0;
        for (gbqd_index k = 0; item->state == SLOT_CANDIDATE && !is_adrift(item) && k < count;
             k++) {
            const estimate *other = &items[adrift[k]];
            angle += estimate_roots(other) * other->gap / complex_size(other->value - item->value);
        }
        item->state = angle > ENCLOSING_ANGLE ? SLOT_MOVING : item->state;
    }
    free(adrift);
}

static bool lacks_product(const round_state *round, const segment *piece, gbqd_index slot)
{
    return is_open(round, piece, slot) && round->measures[slot].product.mantissa == 0;
}

static bool is_candidate(const round_state *round, const segment *piece, gbqd_index slot)
{
    (void)piece;
    return round->items[slot].state == SLOT_CANDIDATE;
}

/* Patterns of dither at the candidates, for as long as they stay at the rounding level. */
static gbqd_status sample_still(round_state *round, const slot_list *open, gbqd_error *error)
{
    want_among(round, open, is_candidate);
    for (int dither = 1; dither <= most_samples(round) && error->status == GBQD_OK; dither++) {
        want_among(round, &round->wanted,
                   dither <= STILL_SAMPLES ? is_at_rounding_level : needs_all_samples);
        measure_corrections(round, dither, error);
    }
    return error->status;
}

/* The further patterns, at those whose correction may be noise and that have not had them. */
static gbqd_status sample_noise(round_state *round, const slot_list *above, gbqd_error *error)
{
    for (int dither = 2; dither <= most_samples(round) && error->status == GBQD_OK; dither++) {
        round->wanted.count = 0;
        for (const gbqd_index *slot = above->slots; slot < above->slots + above->count; slot++) {
            round->wanted.slots[round->wanted.count] = *slot;
            round->wanted.count += round->measures[*slot].sample_count == dither - 1;
        }
        want_among(round, &round->wanted, may_be_noise);
        measure_corrections(round, dither, error);
    }
    return error->status;
}

static void note_wanted(const round_state *round, slot_list *copy)
{
    copy->count = round->wanted.count;
    memcpy(copy->slots, round->wanted.slots, (size_t)copy->count * sizeof *copy->slots);
}

/* Lists the open estimates, and wants those that have no product yet. `list` has room for all
 * slots. */
static void want_missing_products(round_state *round, slot_list *list)
{
    want(round, is_open);
    note_wanted(round, list);
    want_among(round, list, lacks_product);
}

/* Takes the samples by which the open estimates are judged. */
static gbqd_status test_open(round_state *round, slot_list *list, gbqd_error *error)
{
    want_missing_products(round, list);
    if (measure_products(round, error) != GBQD_OK || sample_still(round, list, error) != GBQD_OK) {
        return error->status;
    }
    want_among(round, list, is_above_rounding);
    note_wanted(round, list);
    return measure_corrections(round, 0, error) == GBQD_OK ? sample_noise(round, list, error)
                                                           : error->status;
}

/* Those that stay open for a neighbour's sake have had no plain evaluation yet. */
static void measure_those_waiting(round_state *round, slot_list *list, gbqd_error *error)
{
    want_missing_products(round, list);
    if (team_agree(round->job->runner->ranks, error) == GBQD_OK &&
        (round->wanted.count == 0 || measure_products(round, error) == GBQD_OK)) {
        want_among(round, list, is_at_rounding_level);
        measure_corrections(round, 0, error);
    }
}

gbqd_status judge(round_state *round, bool last, bool *all_settled, gbqd_error *error)
{
    if (round->job->tentative) {
        want(round, is_open);
        return measure_products(round, error) == GBQD_OK ? measure_corrections(round, 0, error)
                                                         : error->status;
    }
    for (gbqd_index s = 0; !last && s < round->job->segment_count; s++) {
        hold_back_enclosed(round, &round->segments[s], error);
    }
    slot_list list = {0, allocate_unset(error, round->order, sizeof *list.slots)};
    if (team_agree(round->job->runner->ranks, error) == GBQD_OK &&
        test_open(round, &list, error) == GBQD_OK) {
        for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
            *all_settled &= settle_segment(round, &round->segments[s], last, error) || !last;
        }
        measure_those_waiting(round, &list, error);
    }
    free(list.slots);
    return error->status;
}
