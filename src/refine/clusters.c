#include "refine/clusters.h"

#include <stdlib.h>

typedef struct {
    double along;
    gbqd_index slot;
} projection;

static int compare_projections(const void *left, const void *right)
{
    const projection *a = left;
    const projection *b = right;
    return a->along != b->along ? (a->along > b->along) - (a->along < b->along)
                                : (a->slot > b->slot) - (a->slot < b->slot);
}

static gbqd_index find_root(cluster *all, gbqd_index slot)
{
    while (all[slot].root != slot) {
        slot = all[slot].root = all[all[slot].root].root;
    }
    return slot;
}

/* Looks from one estimate in one direction, for as far as it reaches. */
static void join_neighbours(const estimate *items, const double *reach, const projection *from,
                            const projection *end, cluster *all)
{
    const gbqd_index i = from->slot;
    const int step = end > from ? 1 : -1;
    for (const projection *at = from; at != end;) {
        at += step;
        if (fabs(at->along - from->along) > reach[i]) {
            return;
        }
        gbqd_index j = at->slot;
        if (reach[j] >= 0 && find_root(all, i) != find_root(all, j) &&
            cabs(estimate_value(&items[i]) - estimate_value(&items[j])) <= reach[i]) {
            all[find_root(all, j)].root = find_root(all, i);
        }
    }
}

/* The distance to the nearest estimate of another cluster in one direction, if below `least`. */
static double clearance_along(const estimate *items, const cluster *all, const projection *from,
                              const projection *end, double least)
{
    const int step = end > from ? 1 : -1;
    for (const projection *at = from; at != end && fabs(at->along - from->along) < least;) {
        at += step;
        if (all[at->slot].root != from->slot) {
            double complex gap =
                estimate_value(&items[at->slot]) - estimate_value(&items[from->slot]);
            least = fmin(least, complex_size(gap));
        }
    }
    return least;
}

static void describe(const estimate *items, gbqd_index count, const double *reach, cluster *all)
{
    for (gbqd_index k = 0; k < count; k++) {
        all[k].root = find_root(all, k);
        all[all[k].root].on_axis |= items[k].imag == 0 || 2 * items[k].imag <= reach[k];
    }
    for (gbqd_index k = 0; k < count; k++) {
        cluster *group = &all[all[k].root];
        const estimate *item = &items[k];
        int weight = group->on_axis ? estimate_weight(item) : 1;
        double lowest = group->on_axis ? -item->imag : item->imag;
        group->weight += weight;
        group->sum += group->on_axis ? weight * item->real : estimate_value(item);
        group->low =
            complex_of(fmin(creal(group->low), item->real), fmin(cimag(group->low), lowest));
        group->high =
            complex_of(fmax(creal(group->high), item->real), fmax(cimag(group->high), item->imag));
    }
}

cluster *clusters_find(const estimate *items, gbqd_index count, const double *reach,
                       gbqd_error *error)
{
    cluster *all = allocate(error, count, sizeof *all);
    projection *sorted = allocate(error, count, sizeof *sorted);
    if (!all || !sorted) {
        free(all);
        free(sorted);
        return NULL;
    }
    for (gbqd_index k = 0; k < count; k++) {
        double complex z = estimate_value(&items[k]);
        all[k] = (cluster){.root = k, .low = z, .high = z};
        /* A slanted line, so that a spectrum along either axis stays spread out on it. */
        sorted[k] = (projection){0.8 * items[k].real + 0.6 * items[k].imag, k};
    }
    qsort(sorted, (size_t)count, sizeof *sorted, compare_projections);
    for (gbqd_index k = 0; k < count; k++) {
        join_neighbours(items, reach, &sorted[k], &sorted[0], all);
        join_neighbours(items, reach, &sorted[k], &sorted[count - 1], all);
    }
    describe(items, count, reach, all);
    for (const projection *from = sorted; from < sorted + count; from++) {
        if (all[from->slot].weight > 1) {
            double least = clearance_along(items, all, from, &sorted[0], INFINITY);
            all[from->slot].clearance =
                clearance_along(items, all, from, &sorted[count - 1], least);
        }
    }
    free(sorted);
    return all;
}
