/* Corrections near a cluster that is lost in noise.
 *
 * W is the distance to the root times the product of (z - lambda_j) / (z - z_j) over the others.
 * That factor is 1 while every other estimate is near its own root. The members of a noisy cluster
 * are not, and they can put the W of others off by orders of magnitude. So f / prod (z_j - x) is
 * taken at a ladder of distances from such an estimate. Once x is farther away than the root is,
 * that ratio levels off, and its level is the factor. */
#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>

static const double HARMLESS = 0.25;   /* sum of error over distance, for all noisy clusters */
static const double NOISY = 8 * QUIET; /* a smaller cluster reaches no one that it has not joined */

enum {
    RUNG = 8 /* the ratio of neighbouring distances */
};

typedef struct {
    const segment *part;
    gbqd_index slot;
    double clearance; /* to the nearest estimate beyond its own error */
    double worst;     /* the reach of the nearest noisy estimate, from here */
} subject;

typedef struct {
    double complex factor;
    double distance; /* from which on the ratio is level; infinite if it never is */
} level;

typedef struct {
    const round_state *round;
    subject *subjects;
    gbqd_index count;
    gbqd_index *noisy;
} calibration;

static void climb_ladder(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    const calibration *work = context;
    const subject *at = &work->subjects[item];
    const estimate *point = &work->round->items[at->slot];
    const double quiet = QUIET * scale_at(work->round, at->part, estimate_value(point));
    double distances[BATCH];
    target_batch ladder;
    for (int lane = 0; lane < BATCH; lane++) {
        distances[lane] = (lane > 0 ? distances[lane - 1] : fmax(point->error, quiet) / 2) * RUNG;
        ladder.x.real[lane] = point->real + 0.6 * distances[lane];
        ladder.x.imag[lane] = point->imag + 0.8 * distances[lane];
        ladder.own[lane] = -1;
    }
    scaled ratios[BATCH];
    weights_at(work->round, at->part, &ladder, ratios, error);
    level *out = (level *)result;
    *out = (level){1, INFINITY};
    bool level_beyond = true; /* two rungs can agree by chance where f is noise; three hardly */
    for (int lane = BATCH - 2; lane >= 0; lane--) {
        bool agrees = cabs(scaled_value(scaled_ratio(ratios[lane], ratios[lane + 1])) - 1) <= 0.5;
        if (agrees && level_beyond) {
            *out = (level){-scaled_value(ratios[lane + 1]), distances[lane]};
        }
        level_beyond = agrees;
    }
}

static bool is_disturbed(const calibration *work, gbqd_index count, subject *at)
{
    const estimate *point = &work->round->items[at->slot];
    double sum = 0;
    double nearest = INFINITY;
    for (gbqd_index k = 0; k < count; k++) {
        const estimate *other = &work->round->items[work->noisy[k]];
        double distance = complex_size(estimate_value(other) - estimate_value(point));
        /* What lies within an estimate's own error is allowed for already. */
        if (distance > 2 * point->error) {
            sum += 2 * estimate_weight(other) * other->error / distance;
            at->worst = distance < nearest ? distance + other->error : at->worst;
            nearest = fmin(nearest, distance);
        }
    }
    const estimate *items = segment_items(work->round, at->part);
    for (gbqd_index k = 0; sum > HARMLESS && k < at->part->count; k++) {
        double distance = complex_size(estimate_value(&items[k]) - estimate_value(point));
        at->clearance = distance > 2 * point->error ? fmin(at->clearance, distance) : at->clearance;
    }
    return sum > HARMLESS;
}

static void list_subjects(calibration *work, const segment *part, int state)
{
    const round_state *round = work->round;
    const gbqd_index end = part->slots.first + part->count;
    gbqd_index count = 0;
    for (gbqd_index k = part->slots.first; k < end; k++) {
        const estimate *item = &round->items[k];
        const bool blurred = item->state != SLOT_FIXED && reach_of(item, item->error) >= 0;
        if (blurred && estimate_is_open(item)) {
            return; /* the secular equation allows for an open cluster */
        }
        if (blurred && item->error > NOISY * scale_at(round, part, estimate_value(item))) {
            work->noisy[count++] = k;
        }
    }
    for (gbqd_index k = part->slots.first; k < end && count > 0; k++) {
        subject at = {part, k, INFINITY, 0};
        if (round->items[k].state == state && is_disturbed(work, count, &at)) {
            work->subjects[work->count++] = at;
        }
    }
}

static void apply_level(round_state *round, const subject *at, const level *measured)
{
    estimate *item = &round->items[at->slot];
    /* From outside, a ring of estimates looks like any roots within it, so the ratio must level
     * off well before it gets there. Otherwise this estimate is just one more of the cluster. */
    const bool confirmed = 2 * RUNG * measured->distance <= at->clearance;
    if (item->state == SLOT_SETTLED) {
        /* The root may be up to half as far away as the first level rung. */
        double corrected = fmax(item->error / cabs(measured->factor), measured->distance / 2);
        /* With W so far too small, it may have passed as quiet when it is nothing of the kind. */
        const bool trusted = confirmed && SHARP * cabs(measured->factor) >= 1;
        item->error = fmax(item->error, trusted ? corrected : at->worst);
        item->error = fmin(item->error, widest_error(at->part, item));
    } else if (confirmed && measured->factor != 0 && isfinite(complex_size(measured->factor))) {
        round->measures[at->slot].weight.mantissa /=
            item->imag == 0 ? creal(measured->factor) : measured->factor;
    } else if (round->number >= 2 * PATIENT_ROUNDS) {
        settle_at(round, at->part, at->slot, item->error); /* it will get the cluster's error */
    }
}

gbqd_status calibrate(round_state *round, int state, gbqd_error *error)
{
    calibration work = {round, allocate(error, round->order, sizeof(subject)), 0,
                        allocate(error, round->order, sizeof(gbqd_index))};
    shared_job job = {.width = sizeof(level) / sizeof(double),
                      .key = random_key(round->key + 2, (uint64_t)state),
                      .context = &work,
                      .run = climb_ladder};
    for (gbqd_index s = 0; work.subjects && work.noisy && s < round->job->segment_count; s++) {
        list_subjects(&work, &round->segments[s], state);
        if (work.count > job.count) {
            job.seconds += (double)(work.count - job.count) * BATCH *
                           determinant_seconds(round->job->f, round->segments[s].slots);
            job.count = work.count;
        }
    }
    level *levels = allocate(error, job.count, sizeof *levels);
    gbqd_status status = shared_job_run(round->job->clock, &job, (double *)levels, error);
    for (gbqd_index k = 0; status == GBQD_OK && k < job.count; k++) {
        apply_level(round, &work.subjects[k], &levels[k]);
    }
    free(work.subjects);
    free(work.noisy);
    free(levels);
    return status;
}
