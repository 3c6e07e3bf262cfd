/* From estimates to the spectrum that the user gets. */
#include "solve/run.h"

#include <stdlib.h>

static int compare_estimates(const void *left, const void *right)
{
    const estimate *a = left;
    const estimate *b = right;
    double first = cabs(estimate_value(a));
    double second = cabs(estimate_value(b));
    if (first == second) {
        first = a->real;
        second = b->real;
    }
    return (second > first) - (second < first);
}

/* A multiple real eigenvalue is refined as a tiny circle. Pairs that cannot be told from the real
 * axis go back onto it, as long as that keeps them within the tolerance. */
static gbqd_index snap_to_axis(estimate *items, gbqd_index count, double limit)
{
    for (gbqd_index k = count - 1; k >= 0; k--) {
        estimate *item = &items[k];
        if (item->imag != 0 && item->imag <= item->error && item->imag + item->error <= limit) {
            item->error += item->imag;
            item->imag = 0;
            items[count++] = *item;
        }
    }
    return count;
}

gbqd_status make_spectrum(solve_run *run, gbqd_error *error)
{
    const double limit = run_error_limit(run);
    if (isinf(limit)) {
        return fail(error, GBQD_ERROR_INPUT,
                    "the largest eigenvalue is beyond the range of a double; scale the problem");
    }
    spectrum *found = &run->result->found;
    found->values = allocate(error, run->order, sizeof *found->values);
    found->errors = allocate(error, run->order, sizeof *found->errors);
    if (team_agree(&run->clock->ranks, error) != GBQD_OK) {
        return error->status;
    }
    gbqd_index count = snap_to_axis(run->items, estimates_compact(run->items, run->order), limit);
    qsort(run->items, (size_t)count, sizeof *run->items, compare_estimates);
    for (const estimate *item = run->items; item < run->items + count; item++) {
        for (int copy = 0; copy < estimate_weight(item); copy++, found->order++) {
            /* Adding zero turns -0 into 0. */
            found->values[found->order] =
                complex_of(item->real + 0.0, copy ? -item->imag : item->imag);
            found->errors[found->order] = item->error;
        }
    }
    run->result->inaccurate = estimates_above(run->items, count, limit);
    if (run->result->outcome == OUTCOME_CONVERGED && run->result->inaccurate > 0) {
        run->result->outcome = OUTCOME_ILL_CONDITIONED;
    }
    return GBQD_OK;
}
