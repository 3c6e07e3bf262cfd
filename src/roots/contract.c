/* A short cut to multiple roots.
 *
 * Seen from a ring of k estimates, a k-fold root is hidden by rounding as soon as the ring has
 * shrunk by eps^(1/k), so rounds alone are slow. But the mean of the k roots is known accurately:
 * it is the mean of the z_j - W_j. With the other estimates divided out, f looks like (c - z)^k
 * from as far in as the roots really are. So f is tried at a few radii, and the ring is moved to
 * the smallest at which it still does. */
#include "roots/round.h"

#include <stdlib.h>

/* Over the present radius. */
static const double RADII[BATCH] = {0.25, 1e-1 / 3, 1e-3, 1e-5, 1e-7, 1e-10, 1e-13, 0};

typedef struct {
    round_state *round;
    const segment *piece;
    const cluster *all;
    ring *rings; /* those on trial */
    gbqd_index count;
} trial;

static double radius_on_trial(const trial *work, const ring *candidate, int lane)
{
    return fmax(RADII[lane] * candidate->radius,
                smallest_ring(work->round, work->piece, candidate->centre, candidate->count));
}

/* log2 of |prod (z_j - x) / (c - x)| over the members. */
static double log_of_members(const trial *work, const ring *candidate, double complex x)
{
    const estimate *items = segment_items(work->round, work->piece);
    double sum = -(double)candidate->count * log2(cabs(candidate->centre - x));
    for (gbqd_index k = 0; k < work->piece->count; k++) {
        if (work->all[k].head == candidate->head) {
            sum += log2(cabs(items[k].value - x));
            if (candidate->on_axis && items[k].paired) {
                sum += log2(cabs(conj(items[k].value) - x));
            }
        }
    }
    return sum;
}

/* The result is the smallest radius that passes, or 0. */
static void try_radii(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const trial *work = context;
    const ring *candidate = &work->rings[item];
    double complex x[BATCH];
    for (int lane = 0; lane < BATCH; lane++) {
        x[lane] = candidate->centre + SLANT * radius_on_trial(work, candidate, lane);
    }
    scaled corrections[BATCH];
    corrections_at(work->round, work->piece, thread, x, corrections, error);
    for (int lane = 0; lane < BATCH; lane++) {
        double excess = scaled_log2(corrections[lane]) + log_of_members(work, candidate, x[lane]);
        if (!(fabs(excess) <= 1 + sqrt((double)candidate->count) / 2)) {
            break;
        }
        *(double *)result = radius_on_trial(work, candidate, lane);
    }
}

/* Sets the centre and the present radius of each cluster, in the entry of its head. */
static void measure_rings(const trial *work, ring *by_head)
{
    const estimate *items = segment_items(work->round, work->piece);
    const measure *measures = work->round->measures + work->piece->slots.first;
    for (gbqd_index k = 0; k < work->piece->count; k++) {
        const cluster *group = &work->all[work->all[k].head];
        ring *sum = &by_head[group->head];
        if (group->roots >= SMALLEST_RING) {
            double complex root = items[k].value - scaled_value(measures[k].correction);
            root = group->on_axis ? estimate_roots(&items[k]) * creal(root) : root;
            *sum = (ring){work->piece,
                          group->head,
                          group->roots,
                          group->on_axis,
                          sum->centre + root / (double)group->roots,
                          cabs(group->high - group->low) / sqrt(8)};
        }
    }
}

static gbqd_status contract_segment(round_state *round, const segment *piece, const cluster *all,
                                    ring *by_head, gbqd_error *error)
{
    trial work = {round, piece, all, by_head, 0};
    measure_rings(&work, by_head);
    for (gbqd_index k = 0; k < piece->count; k++) {
        const ring *candidate = &by_head[k];
        if (candidate->count > 0 && complex_size(candidate->centre) <= 2 * piece->bound &&
            2 * radius_on_trial(&work, candidate, BATCH - 1) < candidate->radius) {
            by_head[work.count++] = *candidate;
        }
    }
    if (work.count == 0) {
        return GBQD_OK;
    }
    double *radii = allocate(error, work.count, sizeof *radii);
    shared_job job = {.name = "radii of rings",
                      .inputs = round->nodes_digest,
                      .count = work.count,
                      .width = 1,
                      .seconds = (double)work.count * BATCH * point_seconds(round, piece),
                      .context = &work,
                      .run = try_radii};
    for (const ring *candidate = by_head; candidate < by_head + work.count; candidate++) {
        const double facts[] = {(double)piece->slots.first, creal(candidate->centre),
                                cimag(candidate->centre), candidate->radius};
        job.inputs = journal_digest(round->job->runner->log, job.inputs, facts, WORDS_IN(facts));
    }
    gbqd_status status = shared_job_run(round->job->runner, &job, radii, error);
    for (gbqd_index r = 0; status == GBQD_OK && r < work.count; r++) {
        if (radii[r] > 0) {
            round->rings[round->ring_count] = by_head[r];
            round->rings[round->ring_count++].radius = radii[r];
            for (gbqd_index k = 0; k < piece->count; k++) {
                if (all[k].head == by_head[r].head) {
                    segment_items(round, piece)[k] = (estimate){0};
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
    ring *by_head = allocate(error, round->order, sizeof *by_head);
    gbqd_status status = team_agree(round->job->runner->ranks, error);
    for (gbqd_index s = 0; s < round->job->segment_count && status == GBQD_OK; s++) {
        const segment *piece = &round->segments[s];
        const estimate *items = segment_items(round, piece);
        gbqd_index blurred = 0;
        for (gbqd_index k = 0; k < piece->count; k++) {
            /* The gap limits the reach, or a wild correction would join separate rings. */
            reach[k] = estimate_is_open(&items[k])
                           ? fmin(reach_of(&items[k], items[k].correction_bound) * REACH,
                                  REACH * items[k].gap)
                           : -1;
            blurred += reach[k] >= 0 ? estimate_roots(&items[k]) : 0;
        }
        if (blurred >= SMALLEST_RING) {
            cluster *all = clusters_of(round, piece, reach, error);
            status = team_agree(round->job->runner->ranks, error);
            if (status == GBQD_OK) {
                status = contract_segment(round, piece, all, by_head + piece->slots.first, error);
            }
            free(all);
        }
    }
    free(reach);
    free(by_head);
    return status;
}
