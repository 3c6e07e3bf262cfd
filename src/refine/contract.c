/* A short cut to multiple roots.
 *
 * Seen from a ring of k estimates, a k-fold root is hidden by rounding as soon as the ring has
 * shrunk by eps^(1/k), so rounds alone are slow. But the mean of the k roots is known accurately:
 * it is the mean of the z_j - W_j. With the other estimates divided out, f looks like (c - z)^k
 * from as far in as the roots really are. So f is tried at a few radii, and the ring is moved to
 * the smallest at which it still does. */
#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>

enum {
    SMALLEST_RING = 4 /* fewer estimates gain more than four digits a round by themselves */
};

/* Over the present radius. */
static const double RADII[BATCH] = {0.25, 1e-1 / 3, 1e-3, 1e-5, 1e-7, 1e-10, 1e-13, 0};

typedef struct {
    round_state *round;
    const segment *part;
    const cluster *all;
    ring *rings; /* those on trial */
    gbqd_index count;
} trial;

static double radius_on_trial(const trial *work, const ring *candidate, int lane)
{
    return fmax(RADII[lane] * candidate->radius,
                smallest_ring(work->round, work->part, candidate->centre, candidate->count));
}

/* log2 of |prod (z_j - x) / (c - x)| over the members. */
static double log_of_members(const trial *work, const ring *candidate, double complex x)
{
    const estimate *items = segment_items(work->round, work->part);
    double sum = -(double)candidate->count * log2(cabs(candidate->centre - x));
    for (gbqd_index k = 0; k < work->part->count; k++) {
        if (work->all[k].root == candidate->root) {
            sum += log2(cabs(estimate_value(&items[k]) - x));
            if (candidate->on_axis && items[k].imag != 0) {
                sum += log2(cabs(conj(estimate_value(&items[k])) - x));
            }
        }
    }
    return sum;
}

/* The result is the smallest radius that passes, or 0. */
static void try_radii(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    const trial *work = context;
    const ring *candidate = &work->rings[item];
    target_batch at;
    for (int lane = 0; lane < BATCH; lane++) {
        double radius = radius_on_trial(work, candidate, lane);
        at.x.real[lane] = creal(candidate->centre) + 0.6 * radius;
        at.x.imag[lane] = cimag(candidate->centre) + 0.8 * radius;
        at.own[lane] = -1;
    }
    scaled weights[BATCH];
    weights_at(work->round, work->part, &at, weights, error);
    for (int lane = 0; lane < BATCH; lane++) {
        double excess =
            scaled_log2(weights[lane]) +
            log_of_members(work, candidate, complex_of(at.x.real[lane], at.x.imag[lane]));
        if (!(fabs(excess) <= 1 + sqrt((double)candidate->count) / 2)) {
            break;
        }
        *result = radius_on_trial(work, candidate, lane);
    }
}

/* Sets the centre and the present radius of each cluster, in the entry of its root. */
static void measure_rings(const trial *work, ring *by_root)
{
    const estimate *items = segment_items(work->round, work->part);
    const measure *measures = work->round->measures + work->part->slots.first;
    for (gbqd_index k = 0; k < work->part->count; k++) {
        const cluster *group = &work->all[work->all[k].root];
        ring *sum = &by_root[group->root];
        if (group->weight >= SMALLEST_RING) {
            double complex root = estimate_value(&items[k]) - scaled_value(measures[k].weight);
            root = group->on_axis ? estimate_weight(&items[k]) * creal(root) : root;
            *sum = (ring){work->part,
                          group->root,
                          group->weight,
                          group->on_axis,
                          sum->centre + root / (double)group->weight,
                          cabs(group->high - group->low) / sqrt(8)};
        }
    }
}

static gbqd_status contract_segment(round_state *round, const segment *part, const cluster *all,
                                    ring *by_root, gbqd_error *error)
{
    trial work = {round, part, all, by_root, 0};
    measure_rings(&work, by_root);
    for (gbqd_index k = 0; k < part->count; k++) {
        const ring *candidate = &by_root[k];
        if (candidate->count > 0 && complex_size(candidate->centre) <= 2 * part->bound &&
            2 * radius_on_trial(&work, candidate, BATCH - 1) < candidate->radius) {
            by_root[work.count++] = *candidate;
        }
    }
    if (work.count == 0) {
        return GBQD_OK;
    }
    double *radii = allocate(error, work.count, sizeof *radii);
    shared_job job = {
        .count = work.count,
        .width = 1,
        .seconds = (double)work.count * BATCH * determinant_seconds(round->job->f, part->slots),
        .key = random_key(round->key + 1, (uint64_t)(SAMPLES + 2 + part->slots.first)),
        .context = &work,
        .run = try_radii};
    gbqd_status status = shared_job_run(round->job->clock, &job, radii, error);
    for (gbqd_index r = 0; status == GBQD_OK && r < work.count; r++) {
        if (radii[r] > 0) {
            round->rings[round->ring_count] = by_root[r];
            round->rings[round->ring_count++].radius = radii[r];
            for (gbqd_index k = 0; k < part->count; k++) {
                if (all[k].root == by_root[r].root) {
                    segment_items(round, part)[k] = (estimate){0};
                }
            }
        }
    }
    free(radii);
    return status;
}

gbqd_status contract_rings(round_state *round, gbqd_error *error)
{
    double *reach = allocate(error, round->order, sizeof *reach);
    ring *by_root = allocate(error, round->order, sizeof *by_root);
    gbqd_status status = team_agree(&round->job->clock->ranks, error);
    for (gbqd_index s = 0; s < round->job->segment_count && status == GBQD_OK; s++) {
        const segment *part = &round->segments[s];
        const estimate *items = segment_items(round, part);
        gbqd_index blurred = 0;
        for (gbqd_index k = 0; k < part->count; k++) {
            /* The gap limits the reach, or a wild correction would join separate rings. */
            reach[k] = estimate_is_open(&items[k])
                           ? fmin(reach_of(&items[k], items[k].error) * REACH, REACH * items[k].gap)
                           : -1;
            blurred += reach[k] >= 0 ? estimate_weight(&items[k]) : 0;
        }
        if (blurred >= SMALLEST_RING) {
            cluster *all = clusters_find(items, part->count, reach, error);
            status = team_agree(&round->job->clock->ranks, error);
            if (status == GBQD_OK) {
                status = contract_segment(round, part, all, by_root + part->slots.first, error);
            }
            free(all);
        }
    }
    free(reach);
    free(by_root);
    return status;
}
