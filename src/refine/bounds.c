/* From bounds on |f| at the estimates to bounds on the errors.
 *
 * The eigenvalues are those of diag(z) - W 1^T. An estimate that is far from the others, compared
 * with the corrections, has one eigenvalue within about |W| of it. A group of k estimates that are
 * not has k eigenvalues in and around it, and nothing more can be said of which is where. So no
 * eigenvalue can be missing or counted twice while all errors are small. */
#include "refine/round.h"

#include <stdlib.h>
#include <string.h>

/* Two quiet samples do not exclude an error a few times the quiet level. */
static const double LEAST_ERROR = 4 * QUIET;
static const double MULTIPLE_ROOT = 200 * QUIET; /* the widest cluster that is taken as one */

enum {
    GROWTH = 4 /* of |W| since an estimate settled, beyond which it is opened again */
};

void update_sizes(round_state *round, const segment *part, bool may_reopen)
{
    for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
        estimate *item = &round->items[k];
        if (item->state == SLOT_SETTLED) {
            double size = exp2(item->log_bound - scaled_log2(round->measures[k].product));
            size = isnan(size) ? INFINITY : size;
            double scale = scale_at(round, part, estimate_value(item));
            bool grown = size > GROWTH * item->error || item->scale > 2 * scale;
            if (may_reopen && grown && size > QUIET * scale) {
                item->state = SLOT_CANDIDATE;
            }
            /* Noise does not become less because the other estimates have strayed. */
            item->error = item->error > QUIET * scale ? fmax(size, item->error) : size;
        }
    }
}

/* Sets each `reach` from the corrections of its whole cluster, and says whether one grew. */
static bool widen(const estimate *items, gbqd_index count, const cluster *all, double *reach,
                  double *totals)
{
    bool grown = false;
    memset(totals, 0, (size_t)count * sizeof *totals);
    for (gbqd_index k = 0; k < count; k++) {
        const cluster *group = &all[all[k].root];
        totals[group->root] += (group->on_axis ? estimate_weight(&items[k]) : 1) * items[k].error;
    }
    for (gbqd_index k = 0; k < count; k++) {
        if (reach[k] >= 0 && reach[k] < totals[all[k].root]) {
            reach[k] = 2 * totals[all[k].root];
            grown = true;
        }
    }
    return grown;
}

/* The roots of a cluster lie within the sum of its |W| of its members. Where that is down at the
 * level of rounding, it is a multiple root, and its centre is the best value for every member. */
static void bound_clusters(const round_state *round, segment *part, const cluster *all,
                           const double *totals)
{
    estimate *items = segment_items(round, part);
    for (gbqd_index k = part->count - 1; k >= 0; k--) {
        const cluster *group = &all[all[k].root];
        estimate *item = &items[k];
        if (item->state != SLOT_SETTLED) {
            continue;
        }
        const double scale = scale_at(round, part, estimate_value(item));
        const double width = cabs(group->high - group->low);
        const bool multiple =
            group->weight > 1 && width + totals[group->root] <= MULTIPLE_ROOT * scale;
        item->error =
            fmax((multiple ? width / 2 : width) + totals[group->root], LEAST_ERROR * scale);
        item->error = fmin(item->error, widest_error(part, item));
        if (multiple) {
            const bool splits = group->on_axis && item->imag != 0;
            item->real = creal(group->sum) / (double)group->weight;
            item->imag = cimag(group->sum) / (double)group->weight;
            if (splits) {
                items[part->count++] = *item;
            }
        }
    }
}

gbqd_status bound_errors(round_state *round, segment *part, gbqd_error *error)
{
    const estimate *items = segment_items(round, part);
    double *reach = allocate(error, 2 * part->count, sizeof *reach);
    if (!reach) {
        return error->status;
    }
    double *totals = reach + part->count;
    for (gbqd_index k = 0; k < part->count; k++) {
        reach[k] = items[k].state == SLOT_SETTLED ? reach_of(&items[k], items[k].error) : -1;
    }
    cluster *all = NULL;
    do {
        free(all);
        all = clusters_find(items, part->count, reach, error);
    } while (all && widen(items, part->count, all, reach, totals));
    if (all) {
        bound_clusters(round, part, all, totals);
    }
    free(reach);
    free(all);
    return error->status;
}
