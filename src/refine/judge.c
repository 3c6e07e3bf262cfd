/* Deciding which estimates are finished.
 *
 * A small correction proves nothing by itself: the iteration converges to a root of f as computed,
 * rounding errors and all. So a candidate is judged under dither. If two patterns both leave it
 * quiet, it is done. Otherwise the spread of the corrections over all patterns is its noise, and it
 * is done once its own correction is lost in that noise. */
#include "refine/round.h"

enum {
    QUIET_SAMPLES = 2,
    PLAIN_SIGNAL = 1000, /* a correction this far above its first sample's noise is no noise */
    ISOLATION = 16,      /* gap over error, beyond which neighbours do not matter */
    PATIENT_ROUNDS = 8,  /* after these, the demands on a cluster are relaxed round by round */
    MOST_RELAXED = 32
};

typedef bool slot_test(const round_state *round, const segment *part, gbqd_index slot);

static void want(round_state *round, slot_test *test)
{
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        const segment *part = &round->segments[s];
        for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
            round->measures[k].wanted = estimate_is_open(&round->items[k]) && test(round, part, k);
        }
    }
}

static double quiet_level(const round_state *round, const segment *part, gbqd_index slot)
{
    return QUIET * scale_at(round, part, estimate_value(&round->items[slot]));
}

static double correction_of(const measure *found)
{
    return cabs(scaled_value(found->weight));
}

/* The farthest that a sample lies from `centre`; infinite if one is not a number. */
static double spread_about(const measure *found, double complex centre)
{
    double spread = 0;
    for (int k = 0; k < found->sample_count; k++) {
        double distance = cabs(found->samples[k] - centre);
        spread = isnan(distance) ? INFINITY : fmax(spread, distance);
    }
    return spread;
}

static double noise_of(const measure *found)
{
    return spread_about(found, scaled_value(found->weight));
}

static bool is_any(const round_state *round, const segment *part, gbqd_index slot)
{
    (void)round, (void)part, (void)slot;
    return true;
}

static bool is_quiet_so_far(const round_state *round, const segment *part, gbqd_index slot)
{
    return round->items[slot].state == SLOT_CANDIDATE &&
           spread_about(&round->measures[slot], 0) <= quiet_level(round, part, slot);
}

static bool may_be_noise(const round_state *round, const segment *part, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    double correction = correction_of(found);
    return round->items[slot].state == SLOT_CANDIDATE && isfinite(correction) &&
           correction <= fmax(PLAIN_SIGNAL * noise_of(found), quiet_level(round, part, slot));
}

static void settle(round_state *round, gbqd_index slot, double size)
{
    estimate *item = &round->items[slot];
    item->state = SLOT_SETTLED;
    item->error = isnan(size) ? INFINITY : size;
    item->log_bound = log2(item->error) + scaled_log2(round->measures[slot].product);
}

static bool is_in_noise(const round_state *round, const segment *part, gbqd_index slot)
{
    const measure *found = &round->measures[slot];
    double relaxed = fmin(MOST_RELAXED, exp2(fmax(0, round->number - PATIENT_ROUNDS) / 2));
    return found->sample_count == SAMPLES && isfinite(noise_of(found)) &&
           correction_of(found) <= fmax(relaxed * noise_of(found), quiet_level(round, part, slot));
}

/* Estimates whose noise overlaps share their roots, so none of them settles before all can. */
static bool settle_segment(round_state *round, const segment *part, bool last)
{
    const gbqd_index end = part->slots.first + part->count;
    bool all_in_noise = true;
    bool crowded = false;
    for (gbqd_index k = part->slots.first; k < end; k++) {
        const measure *found = &round->measures[k];
        if (!estimate_is_open(&round->items[k])) {
            continue;
        }
        double size = correction_of(found) + noise_of(found);
        if (!is_in_noise(round, part, k)) {
            all_in_noise = false;
        } else if (ISOLATION * size <= found->nearest || size <= 2 * quiet_level(round, part, k)) {
            settle(round, k, size);
        } else {
            /* A cluster with an estimate too many has large corrections, and sheds it next. */
            crowded |= correction_of(found) > found->nearest;
        }
    }
    bool together = all_in_noise && (!crowded || round->number >= PATIENT_ROUNDS);
    for (gbqd_index k = part->slots.first; k < end && (together || last); k++) {
        if (estimate_is_open(&round->items[k])) {
            settle(round, k, correction_of(&round->measures[k]) + noise_of(&round->measures[k]));
        }
    }
    return all_in_noise || !last;
}

static void settle_quiet(round_state *round)
{
    want(round, is_quiet_so_far);
    for (gbqd_index s = 0; s < round->job->segment_count; s++) {
        const segment *part = &round->segments[s];
        for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
            if (round->measures[k].wanted) {
                settle(round, k, spread_about(&round->measures[k], 0));
            }
        }
    }
}

/* Takes a pattern of dither at those that pass a test, unless they have had it. */
static gbqd_status sample(round_state *round, int dither, slot_test *test, gbqd_error *error)
{
    want(round, test);
    for (gbqd_index k = 0; k < round->order; k++) {
        round->measures[k].wanted &= round->measures[k].sample_count == dither - 1;
    }
    return measure_weights(round, dither, error);
}

gbqd_status judge(round_state *round, bool last, bool *all_settled, gbqd_error *error)
{
    const bool testing = !round->job->tentative;
    want(round, is_any);
    gbqd_status status = measure_products(round, error);
    for (int dither = 1; testing && dither <= QUIET_SAMPLES && status == GBQD_OK; dither++) {
        status = sample(round, dither, is_quiet_so_far, error);
    }
    if (status != GBQD_OK) {
        return status;
    }
    if (testing) {
        settle_quiet(round);
    }
    want(round, is_any);
    status = measure_weights(round, 0, error);
    for (int dither = 2; testing && dither <= SAMPLES && status == GBQD_OK; dither++) {
        status = sample(round, dither, may_be_noise, error);
    }
    for (gbqd_index s = 0; testing && s < round->job->segment_count && status == GBQD_OK; s++) {
        *all_settled &= settle_segment(round, &round->segments[s], last);
    }
    return status;
}
