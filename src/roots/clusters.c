#include "roots/clusters.h"

#include "base/keyed.h"
#include "roots/tuning.h"

#include <stdlib.h>

static gbqd_index find_head(cluster *all, gbqd_index slot)
{
    while (all[slot].head != slot) {
        slot = all[slot].head = all[all[slot].head].head;
    }
    return slot;
}

/* Looks from one estimate in one direction, for as far as it reaches. Returns whether it found
 * another, and joins them unless `all` is NULL. */
static bool join_neighbours(const estimate *items, const double *reach, const keyed_index *from,
                            const keyed_index *end, cluster *all)
{
    const gbqd_index i = from->index;
    const int step = end > from ? 1 : -1;
    bool found = false;
    for (const keyed_index *at = from; at != end && (all || !found);) {
        at += step;
        if (fabs(at->key - from->key) > reach[i]) {
            break;
        }
        const gbqd_index j = at->index;
        if ((!all || find_head(all, i) != find_head(all, j)) &&
            complex_modulus(items[i].value - items[j].value) <= reach[i]) {
            found = true;
            if (all) {
                all[find_head(all, j)].head = find_head(all, i);
            }
        }
    }
    return found;
}

static bool touches_axis(const estimate *item, double reach)
{
    return !item->paired || 2 * cimag(item->value) <= reach;
}

/* The distance to the nearest estimate of another cluster in one direction, if below `least`. */
static double clearance_along(const estimate *items, const cluster *all, const keyed_index *from,
                              const keyed_index *end, double least)
{
    const int step = end > from ? 1 : -1;
    for (const keyed_index *at = from; at != end && fabs(at->key - from->key) < least;) {
        at += step;
        if (all[at->index].head != from->index) {
            double complex gap = items[at->index].value - items[from->index].value;
            least = fmin(least, complex_size(gap));
        }
    }
    return least;
}

static void describe(const estimate *items, gbqd_index count, const double *reach, bool symmetric,
                     cluster *all)
{
    for (gbqd_index k = 0; k < count; k++) {
        all[k].head = find_head(all, k);
        all[all[k].head].on_axis |= symmetric && touches_axis(&items[k], reach[k]);
    }
    for (gbqd_index k = 0; k < count; k++) {
        cluster *group = &all[all[k].head];
        const double complex z = items[k].value;
        const int roots = reach[k] < 0     ? 1
                          : group->on_axis ? estimate_roots(&items[k])
                                           : items[k].multiplicity;
        const double lowest = group->on_axis ? -cimag(z) : cimag(z);
        group->roots += roots;
        group->sum += group->on_axis ? roots * creal(z) : roots * z;
        if (k != group->head || lowest != cimag(z)) { /* the box begins as the head's value */
            group->low =
                complex_of(fmin(creal(group->low), creal(z)), fmin(cimag(group->low), lowest));
            group->high =
                complex_of(fmax(creal(group->high), creal(z)), fmax(cimag(group->high), cimag(z)));
        }
    }
}

/* Along a slanted line, so that a spectrum along either axis stays spread out on it. With a
 * `reach`, only those that can be joined. Returns their count. */
static gbqd_index sort_along_line(const estimate *items, gbqd_index count, const double *reach,
                                  keyed_index *sorted)
{
    gbqd_index listed = 0;
    for (gbqd_index k = 0; k < count; k++) {
        const double complex z = items[k].value;
        sorted[listed] = (keyed_index){cimag(SLANT) * creal(z) + creal(SLANT) * cimag(z), k};
        listed += !reach || reach[k] >= 0;
    }
    keyed_sort(sorted, listed);
    return listed;
}

cluster *clusters_find(const estimate *items, gbqd_index count, const double *reach, bool symmetric,
                       gbqd_error *error)
{
    cluster *all = allocate_unset(error, count, sizeof *all);
    keyed_index *sorted = allocate_unset(error, count, sizeof *sorted);
    if (!all || !sorted) {
        free(all);
        free(sorted);
        return NULL;
    }
    for (gbqd_index k = 0; k < count; k++) {
        all[k] = (cluster){.head = k, .low = items[k].value, .high = items[k].value};
    }
    const gbqd_index listed = sort_along_line(items, count, reach, sorted);
    for (gbqd_index k = 0; k < listed; k++) {
        join_neighbours(items, reach, &sorted[k], &sorted[0], all);
        join_neighbours(items, reach, &sorted[k], &sorted[listed - 1], all);
    }
    describe(items, count, reach, symmetric, all);
    free(sorted);
    return all;
}

bool clusters_exist(const estimate *items, gbqd_index count, const double *reach, gbqd_error *error)
{
    for (gbqd_index k = 0; k < count; k++) {
        if (reach[k] >= 0 &&
            (items[k].multiplicity > 1 || (items[k].paired && touches_axis(&items[k], reach[k])))) {
            return true;
        }
    }
    keyed_index *sorted = allocate_unset(error, count, sizeof *sorted);
    const gbqd_index listed = sorted ? sort_along_line(items, count, reach, sorted) : 0;
    bool found = false;
    for (gbqd_index k = 0; k < listed && !found; k++) {
        found = join_neighbours(items, reach, &sorted[k], &sorted[0], NULL) ||
                join_neighbours(items, reach, &sorted[k], &sorted[listed - 1], NULL);
    }
    free(sorted);
    return found;
}

void clusters_measure_clearance(const estimate *items, gbqd_index count, cluster *all,
                                gbqd_error *error)
{
    keyed_index *sorted = allocate_unset(error, count, sizeof *sorted);
    const gbqd_index listed = sorted ? sort_along_line(items, count, NULL, sorted) : 0;
    for (gbqd_index k = 0; k < listed; k++) {
        if (all[sorted[k].index].roots > 1) {
            const double least = clearance_along(items, all, &sorted[k], &sorted[0], INFINITY);
            all[sorted[k].index].clearance =
                clearance_along(items, all, &sorted[k], &sorted[count - 1], least);
        }
    }
    free(sorted);
}
