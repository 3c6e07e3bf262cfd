/* From bounds on |f| at the estimates to bounds on the errors.
 *
 * The eigenvalues are those of diag(z) - W 1^T. An estimate that is far from the others, compared
 * with the corrections, has one eigenvalue within about |W| of it. A group of k estimates that are
 * not has k eigenvalues in and around it, and nothing more can be said of which is where. So no
 * eigenvalue can be missing or counted twice while all errors are small. */
#include "refine/clusters.h"
#include "refine/round.h"

#include <stdlib.h>

/* Two quiet samples do not exclude an error a few times the quiet level. */
static const double LEAST_ERROR = 4 * QUIET;

enum {
    REACH = 8,    /* k estimates on a circle around a k-fold root are 2 pi |W| apart */
    SHARP = 1000, /* gap over |W|, beyond which a root is pinned even inside a cluster */
    GROWTH = 4    /* of |W| since an estimate settled, beyond which it is opened again */
};

/* |W| with the other estimates where they are now. */
static void update_sizes(round_state *round, const segment *part, bool may_reopen, double *reach)
{
    for (gbqd_index k = 0; k < part->count; k++) {
        estimate *item = &segment_items(round, part)[k];
        const measure *found = &round->measures[part->slots.first + k];
        reach[k] = -1;
        if (item->state != SLOT_SETTLED) {
            continue;
        }
        double size = exp2(item->log_bound - scaled_log2(found->product));
        size = size <= 2 * part->bound ? size : 2 * part->bound;
        double quiet = QUIET * scale_at(round, part, estimate_value(item));
        if (may_reopen && size > fmax(GROWTH * item->error, quiet)) {
            item->state = SLOT_CANDIDATE;
        }
        item->error = size;
        reach[k] = SHARP * size < found->nearest ? -1 : REACH * size;
    }
}

static bool any_open(const estimate *items, gbqd_index count)
{
    for (gbqd_index k = 0; k < count; k++) {
        if (estimate_is_open(&items[k])) {
            return true;
        }
    }
    return false;
}

gbqd_status bound_errors(round_state *round, segment *part, bool may_reopen, gbqd_error *error)
{
    estimate *items = segment_items(round, part);
    double *reach = allocate(error, part->count, sizeof *reach);
    cluster *all = NULL;
    if (reach) {
        update_sizes(round, part, may_reopen, reach);
        all = any_open(items, part->count) ? NULL : clusters_find(items, part->count, reach, error);
    }
    for (gbqd_index k = 0; all && k < part->count; k++) {
        reach[all[k].root] = fmax(reach[all[k].root], reach[k]);
    }
    for (gbqd_index k = 0; all && k < part->count; k++) {
        const cluster *group = &all[all[k].root];
        estimate *item = &items[k];
        if (group->weight > 1) {
            item->error = cabs(group->high - group->low) + reach[all[k].root] / REACH;
        }
        if (item->state == SLOT_SETTLED) {
            double least = LEAST_ERROR * scale_at(round, part, estimate_value(item));
            item->error = fmin(fmax(item->error, least), 2 * part->bound);
        }
    }
    free(reach);
    free(all);
    return error->status;
}
