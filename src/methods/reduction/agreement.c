#include "methods/reduction/agreement.h"

#include "roots/match.h"

#include <float.h>
#include <stdlib.h>

enum {
    LONE_FACTOR = 256, /* on the difference from one other run */
    /* On the larger difference from two; or on that from one that agrees on every eigenvalue, since
     * a poor computation spoils many. */
    JOINT_FACTOR = 16,
    /* On the whole difference from a lone run that disagrees on others. Then some errors are just
     * above what the root finder resolves, and two such are often alike. */
    WHOLE_FACTOR = 64,
    /* The root finder leaves a simple root where it is when it is within this share of its error.
     */
    UNRESOLVED_SHARE = 4
};

/* The error by one other run: the difference, of which only the part counts many times that the
 * root finder cannot have made. */
static double error_by(const estimate *item, const partner *other, double factor)
{
    const double unresolved = item->error / (item->multiplicity > 1 ? 1 : UNRESOLVED_SHARE) +
                              other->error / (other->is_multiple ? 1 : UNRESOLVED_SHARE);
    const double error = fmax(item->error, other->error) + other->distance +
                         factor * fmax(0, other->distance - unresolved);
    return isnan(error) ? INFINITY : error;
}

static void match_parts(const other_runs *others, const estimate_set *judged,
                        const estimate_set *other, partner *partners, gbqd_error *error)
{
    for (const span *part = others->parts; part < others->parts + others->part_count; part++) {
        match_estimates(judged->items + part->first, other->items + part->first, part->count,
                        partners + part->first, error);
    }
}

gbqd_status errors_by_agreement(const other_runs *others, estimate_set *judged, gbqd_error *error)
{
    const gbqd_index slots = judged->slots;
    partner *dithered = allocate(error, 2 * slots, sizeof *dithered);
    if (!dithered) {
        return error->status;
    }
    partner *exact = dithered + slots;
    match_parts(others, judged, others->dithered, dithered, error);
    if (others->exact->slots > 0) {
        match_parts(others, judged, others->exact, exact, error);
    }
    bool agrees_on_all = true;
    for (gbqd_index k = 0; k < slots; k++) {
        const estimate *item = &judged->items[k];
        agrees_on_all &= item->state == SLOT_EMPTY || error_by(item, &dithered[k], JOINT_FACTOR) <=
                                                          goal_limit(others->goal, item->value);
    }
    for (gbqd_index k = 0; k < slots; k++) {
        estimate *item = &judged->items[k];
        double least = error_by(item, &dithered[k], agrees_on_all ? JOINT_FACTOR : LONE_FACTOR);
        if (others->exact->slots > 0) {
            least = fmin(least, error_by(item, &exact[k], LONE_FACTOR));
            least = fmin(least, fmax(error_by(item, &dithered[k], JOINT_FACTOR),
                                     error_by(item, &exact[k], JOINT_FACTOR)));
        } else if (!agrees_on_all) {
            least = fmax(least, WHOLE_FACTOR * dithered[k].distance);
        }
        item->error = least;
        item->sensitivity = fmax(dithered[k].distance, DBL_EPSILON * complex_size(item->value));
    }
    free(dithered);
    return error->status;
}
