/* The corrections divide by the gaps between estimates. Estimates that nearly coincide are
 * therefore put on a circle, where they interpolate a multiple root best. */
#include "refine/clusters.h"
#include "refine/round.h"

#include <stdlib.h>

/* In units of the scale. */
static const double ROUGH_REACH = 1e-9;
static const double FIRST_REACH = 64 * DBL_EPSILON; /* the scatter of a dense solver */
static const double LATER_REACH = 2 * DBL_EPSILON;

enum {
    MOST_ATTEMPTS = 4 /* a circle may land on another estimate */
};

static double circle_radius(const round_state *round, const segment *part, const cluster *group)
{
    double count = (double)group->weight;
    double scale = scale_at(round, part, group->sum / count);
    double radius = fmax(count * DBL_EPSILON * scale, complex_size(group->high - group->low) / 2);
    if (round->job->rough && round->number == 0) {
        /* Equal starts are most likely distinct roots, about a mean spacing apart. */
        radius = fmax(radius, scale * count / (16 * (double)part->slots.count));
    }
    return radius;
}

/* Writes the estimates of a cluster's circle, and returns their count. */
static gbqd_index write_circle(const cluster *group, double radius, int state, estimate *out)
{
    const gbqd_index k = group->weight;
    const double complex centre = group->sum / (double)k;
    gbqd_index count = group->on_axis ? k / 2 + 1 : k;
    if (!group->on_axis) {
        radius = fmin(radius, 0.75 * cimag(centre));
    }
    for (gbqd_index j = 0; j < count; j++) {
        double angle = 2 * M_PI * (double)j / (double)k;
        double height = 2 * j == k ? 0 : sin(angle);
        out[j] = estimate_at(centre + radius * complex_of(cos(angle), height), state);
    }
    return count;
}

static bool spread_clusters(round_state *round, segment *part, const cluster *all, int attempt,
                            estimate *fresh)
{
    estimate *items = segment_items(round, part);
    int state = round->number == 0 ? SLOT_MOVING : SLOT_CANDIDATE;
    gbqd_index count = 0;
    bool spread = false;
    for (gbqd_index k = 0; k < part->count; k++) {
        const cluster *group = &all[all[k].root];
        if (group->weight == 1) {
            fresh[count++] = items[k];
        } else if (all[k].root == k) {
            double radius = circle_radius(round, part, group) * (1 + 0.37 * attempt);
            count += write_circle(group, radius, state, fresh + count);
            spread = true;
        }
    }
    for (gbqd_index k = 0; spread && k < part->slots.count; k++) {
        items[k] = k < count ? fresh[k] : (estimate){0};
    }
    part->count = count;
    return spread;
}

gbqd_status separate(round_state *round, segment *part, gbqd_error *error)
{
    const estimate *items = segment_items(round, part);
    double *reach = allocate(error, part->slots.count, sizeof *reach);
    estimate *fresh = allocate(error, part->slots.count, sizeof *fresh);
    bool spread = reach && fresh;
    for (int attempt = 0; spread && attempt < MOST_ATTEMPTS; attempt++) {
        double relative = round->number > 0 || attempt > 0 ? LATER_REACH
                          : round->job->rough              ? ROUGH_REACH
                                                           : FIRST_REACH;
        for (gbqd_index k = 0; k < part->count; k++) {
            bool fixed = items[k].state == SLOT_FIXED;
            reach[k] = fixed ? -1 : relative * scale_at(round, part, estimate_value(&items[k]));
        }
        cluster *all = clusters_find(items, part->count, reach, error);
        spread = all && spread_clusters(round, part, all, attempt, fresh);
        free(all);
    }
    free(reach);
    free(fresh);
    return error->status;
}
