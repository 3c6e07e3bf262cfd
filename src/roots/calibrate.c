/* Corrections near a cluster that is lost in noise.
 *
 * W is the distance to the root times the product of (z - lambda_j) / (z - z_j) over the others.
 * That factor is 1 while every other estimate is near its own root. The members of a noisy cluster
 * are not, and they can put the W of others off by orders of magnitude. So f / prod (z_j - x) is
 * taken at a ladder of distances from such an estimate. Once x is farther away than the root is,
 * that ratio levels off, and its level is the factor. */
#include "base/random.h"
#include "roots/round.h"

#include <stdlib.h>

typedef struct {
    const segment *piece;
    gbqd_index slot;
    double clearance; /* to the nearest estimate beyond its own error */
    double worst;     /* the reach of the nearest noisy estimate, from here */
} target;

typedef struct {
    double complex factor;
    double distance; /* from which on the ratio is level; infinite if it never is */
} level;

typedef struct {
    const round_state *round;
    slot_state state; /* of the targets */
    target *targets;
    gbqd_index count;
    gbqd_index *noisy;
} calibration;

/* How far an estimate may be from its root, as far as is known yet. */
static double uncertainty(const calibration *work, const estimate *item)
{
    return work->state == SLOT_SETTLED ? item->error : item->correction_bound;
}

/* LEAST_ERROR allows for noise in f. More bits have none at that level, so their ladder can start
 * from the correction itself, and level off between neighbours that are closer together. */
static double foot_of_ladder(const calibration *work, const target *at)
{
    const estimate *point = &work->round->items[at->slot];
    const double scale = scale_at(work->round, at->piece, point->value);
    const bool pinned =
        work->round->job->f->bits > DOUBLE_BITS && uncertainty(work, point) <= LEAST_ERROR * scale;
    return fmax(pinned ? point->correction_bound : uncertainty(work, point),
                ROUNDING_LEVEL * scale);
}

static void climb_ladder(void *context, gbqd_index item, int thread, void *result,
                         gbqd_error *error)
{
    const calibration *work = context;
    const target *at = &work->targets[item];
    const estimate *point = &work->round->items[at->slot];
    double distances[BATCH];
    double complex ladder[BATCH];
    for (int lane = 0; lane < BATCH; lane++) {
        distances[lane] = (lane > 0 ? distances[lane - 1] : foot_of_ladder(work, at) / 2) * RUNG;
        ladder[lane] = point->value + SLANT * distances[lane];
    }
    scaled ratios[BATCH];
    corrections_at(work->round, at->piece, thread,
                   &(evaluation){at->piece->slots, BATCH, .z = ladder}, ratios, error);
    level *out = result;
    *out = (level){1, INFINITY};
    bool level_beyond = true; /* two rungs can agree by chance where f is noise; three hardly */
    for (int lane = BATCH - 2; lane >= 0; lane--) {
        bool agrees =
            complex_modulus(scaled_value(scaled_ratio(ratios[lane], ratios[lane + 1])) - 1) <= 0.5;
        if (agrees && level_beyond) {
            *out = (level){-scaled_value(ratios[lane + 1]), distances[lane]};
        }
        level_beyond = agrees;
    }
}

static bool is_disturbed(const calibration *work, gbqd_index count, target *at)
{
    const estimate *point = &work->round->items[at->slot];
    double sum = 0;
    double nearest = INFINITY;
    for (gbqd_index k = 0; k < count; k++) {
        const estimate *other = &work->round->items[work->noisy[k]];
        double distance = complex_size(other->value - point->value);
        /* What lies within an estimate's own error is allowed for already. */
        if (distance > 2 * uncertainty(work, point)) {
            sum += 2 * estimate_roots(other) * uncertainty(work, other) / distance;
            at->worst = distance < nearest ? distance + uncertainty(work, other) : at->worst;
            nearest = fmin(nearest, distance);
        }
    }
    const estimate *items = segment_items(work->round, at->piece);
    for (gbqd_index k = 0; sum > HARMLESS_NOISE && k < at->piece->count; k++) {
        double distance = complex_size(items[k].value - point->value);
        at->clearance =
            distance > 2 * uncertainty(work, point) ? fmin(at->clearance, distance) : at->clearance;
    }
    return sum > HARMLESS_NOISE;
}

static void list_targets(calibration *work, const segment *piece)
{
    const round_state *round = work->round;
    const gbqd_index end = piece->slots.first + piece->count;
    gbqd_index count = 0;
    for (gbqd_index k = piece->slots.first; k < end; k++) {
        const estimate *item = &round->items[k];
        const bool blurred =
            !estimate_is_held(item) && reach_of(item, uncertainty(work, item)) >= 0;
        if (blurred && estimate_is_open(item)) {
            return; /* the secular equation allows for an open cluster */
        }
        if (blurred &&
            uncertainty(work, item) > NOISY_CLUSTER * scale_at(round, piece, item->value)) {
            work->noisy[count++] = k;
        }
    }
    for (gbqd_index k = piece->slots.first; k < end && count > 0; k++) {
        target at = {piece, k, INFINITY, 0};
        if (round->items[k].state == work->state && is_disturbed(work, count, &at)) {
            work->targets[work->count++] = at;
        }
    }
}

static void apply_level(round_state *round, const target *at, const level *measured)
{
    estimate *item = &round->items[at->slot];
    /* From outside, a ring of estimates looks like any roots within it, so the ratio must level
     * off well before it gets there. Otherwise this estimate is just one more of the cluster. */
    const bool confirmed = 2 * RUNG * measured->distance <= at->clearance;
    if (item->state == SLOT_SETTLED) {
        /* The root may be up to half as far away as the first level rung. */
        double corrected =
            fmax(item->error / complex_modulus(measured->factor), measured->distance / 2);
        /* With W so far too small, it may have passed as rounding when it is nothing of the kind.
         */
        const bool trusted = confirmed && SHARP * complex_modulus(measured->factor) >= 1;
        item->error = fmax(item->error, trusted ? corrected : at->worst);
        item->error = fmin(item->error, widest_error(at->piece, item));
        item->sensitivity = item->sensitivity > 0 ? item->error : 0;
    } else if (confirmed && measured->factor != 0 && isfinite(complex_size(measured->factor))) {
        round->measures[at->slot].correction.mantissa /=
            is_real(round, item) ? creal(measured->factor) : measured->factor;
    } else if (round->number >= 2 * PATIENT_ROUNDS) {
        settle_at(round, at->piece, at->slot,
                  item->correction_bound); /* it will get the cluster's error */
    }
}

gbqd_status calibrate(round_state *round, slot_state state, gbqd_error *error)
{
    calibration work = {round, state, allocate_unset(error, round->order, sizeof(target)), 0,
                        allocate_unset(error, round->order, sizeof(gbqd_index))};
    shared_job job = {.name = "ladders",
                      .inputs = round->nodes_digest,
                      .width = WORDS_IN(level),
                      .context = &work,
                      .run = climb_ladder};
    for (gbqd_index s = 0; work.targets && work.noisy && s < round->job->segment_count; s++) {
        list_targets(&work, &round->segments[s]);
        if (work.count > job.count) {
            job.seconds += (double)(work.count - job.count) * BATCH *
                           point_seconds(round, &round->segments[s]);
            job.count = work.count;
        }
    }
    for (const target *at = work.targets; at < work.targets + job.count; at++) {
        job.inputs = random_key_of(random_key(job.inputs, (uint64_t)at->slot),
                                   uncertainty(&work, &round->items[at->slot]));
    }
    level *levels = allocate(error, job.count, sizeof *levels);
    gbqd_status status = shared_job_run(round->job->runner, &job, levels, error);
    for (gbqd_index k = 0; status == GBQD_OK && k < job.count; k++) {
        apply_level(round, &work.targets[k], &levels[k]);
    }
    free(work.targets);
    free(work.noisy);
    free(levels);
    return status;
}
