/* The corrections divide by the gaps between estimates. Estimates that nearly coincide are
 * therefore put on a circle, where they interpolate a multiple root best. */
#include "refine/round.h"

#include <stdlib.h>

/* In units of the scale. */
static const double ROUGH_REACH = 1e-13;
static const double FIRST_REACH = 64 * DBL_EPSILON; /* the scatter of a dense solver */
static const double LATER_REACH = 2 * DBL_EPSILON;

/* Over the scale. A larger W would cost every root of the secular equation its last digits. */
static const double WILD_WEIGHT = 16;

enum {
    MOST_ATTEMPTS = 4 /* a circle may land on another estimate */
};

double smallest_ring(const round_state *round, const segment *part, double complex centre,
                     gbqd_index count)
{
    const double outside_rounding = fmin((double)count, 16) * scale_at(round, part, centre);
    return DBL_EPSILON * fmax((double)count * complex_size(centre), outside_rounding);
}

static double circle_radius(const round_state *round, const segment *part, const cluster *group,
                            bool generous)
{
    const double complex centre = group->sum / (double)group->weight;
    const double complex box = group->high - group->low;
    const double radius =
        fmax(smallest_ring(round, part, centre, group->weight), fmax(creal(box), cimag(box)) / 2);
    return generous ? fmax(radius, fmin(group->clearance, scale_at(round, part, centre)) / 4)
                    : radius;
}

gbqd_index write_ring(const ring *circle, int state, estimate *out)
{
    const gbqd_index k = circle->count;
    const double complex centre = circle->centre;
    const gbqd_index count = circle->on_axis ? k / 2 + 1 : k;
    const double radius =
        circle->on_axis ? circle->radius : fmin(circle->radius, 0.75 * fabs(cimag(centre)));
    for (gbqd_index j = 0; j < count; j++) {
        double angle = 2 * M_PI * (double)j / (double)k;
        double height = 2 * j == k ? 0 : sin(angle);
        out[j] = estimate_at(centre + radius * complex_of(cos(angle), height), state);
    }
    return count;
}

/* Replaces the clusters that `reach` makes by rings; `generous` ones fill the room they have. The
 * other estimates keep their measures. Returns whether there was a cluster. */
static bool spread_clusters(round_state *round, segment *part, const double *reach, bool generous,
                            double stretch, gbqd_error *error)
{
    estimate *items = segment_items(round, part);
    measure *measures = round->measures + part->slots.first;
    cluster *all = clusters_find(items, part->count, reach, error);
    const gbqd_index before = all ? part->count : 0;
    gbqd_index kept = 0;
    for (gbqd_index k = 0; k < before; k++) {
        if (all[all[k].root].weight == 1) {
            measures[kept] = measures[k];
            items[kept++] = items[k];
        }
    }
    part->count = all ? kept : part->count;
    for (gbqd_index k = kept; kept < before && k < part->slots.count; k++) {
        items[k] = (estimate){0};
        measures[k] = (measure){0};
    }
    for (const cluster *group = all; group < all + before; group++) {
        if (group->weight > 1) {
            ring circle = {part,
                           group->root,
                           group->weight,
                           group->on_axis,
                           group->sum / (double)group->weight,
                           stretch * circle_radius(round, part, group, generous)};
            int state = round->number == 0 || round->job->tentative ? SLOT_MOVING : SLOT_CANDIDATE;
            part->count += write_ring(&circle, state, items + part->count);
        }
    }
    free(all);
    return kept < before;
}

/* After the first time, less than the spacing of the smallest ring. */
static double reach_for(const round_state *round, const segment *part, double complex z,
                        int attempt)
{
    const double scale = scale_at(round, part, z);
    if (round->number > 0 || attempt > 0) {
        return LATER_REACH * fmax(complex_size(z), scale / (double)part->slots.count);
    }
    return (round->job->rough ? ROUGH_REACH : FIRST_REACH) * scale;
}

gbqd_status separate(round_state *round, segment *part, gbqd_error *error)
{
    const estimate *items = segment_items(round, part);
    double *reach = allocate(error, part->slots.count, sizeof *reach);
    bool spread = reach != NULL;
    for (int attempt = 0; spread && attempt < MOST_ATTEMPTS; attempt++) {
        for (gbqd_index k = 0; k < part->count; k++) {
            reach[k] = items[k].state == SLOT_FIXED
                           ? -1
                           : reach_for(round, part, estimate_value(&items[k]), attempt);
        }
        /* Equal starts from two halves are most likely distinct roots, spaced as others are. */
        bool generous = round->job->rough && round->number == 0;
        spread = spread_clusters(round, part, reach, generous, 1 + 0.37 * attempt, error);
    }
    free(reach);
    return error->status;
}

bool defuse(round_state *round, segment *part, gbqd_error *error)
{
    const estimate *items = segment_items(round, part);
    const measure *measures = round->measures + part->slots.first;
    double *reach = allocate(error, part->count, sizeof *reach);
    bool any = false;
    for (gbqd_index k = 0; reach && k < part->count; k++) {
        bool wild = estimate_is_open(&items[k]) &&
                    complex_size(scaled_value(measures[k].weight)) > WILD_WEIGHT * part->scale;
        double room = scale_at(round, part, estimate_value(&items[k])) / (double)part->slots.count;
        reach[k] = items[k].state == SLOT_FIXED ? -1 : wild ? room : 0;
        any |= wild;
    }
    any = any && spread_clusters(round, part, reach, true, 1, error);
    free(reach);
    return any;
}
