/* From estimates to the spectrum that the user gets. */
#include "routes/route.h"

#include <stdio.h>
#include <stdlib.h>

static int compare_estimates(const void *left, const void *right)
{
    const double complex a = ((const estimate *)left)->value;
    const double complex b = ((const estimate *)right)->value;
    const double keys[][2] = {{cabs(a), cabs(b)}, {creal(a), creal(b)}, {cimag(a), cimag(b)}};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        if (keys[k][0] != keys[k][1]) {
            return (keys[k][1] > keys[k][0]) - (keys[k][1] < keys[k][0]);
        }
    }
    return 0;
}

/* A multiple real eigenvalue is refined as a tiny circle. Pairs that cannot be told from the real
 * axis go back onto it, as long as that keeps them within the tolerance. */
static void snap_to_axis(estimate *items, gbqd_index count, double limit)
{
    for (estimate *item = items; item < items + count; item++) {
        const double height = cimag(item->value);
        if (item->paired && height <= item->error && height + item->error <= limit) {
            item->error += height;
            item->value = creal(item->value);
            item->multiplicity *= 2;
            item->paired = false;
        }
    }
}

static gbqd_status make_spectrum(solve_run *run, solution *result, gbqd_error *error)
{
    estimates_rescale(&run->estimates, 0);
    const double limit = run_error_limit(run);
    if (isinf(limit)) {
        return fail(error, GBQD_ERROR_INPUT,
                    "the largest eigenvalue is beyond the range of a double; scale the problem");
    }
    spectrum *found = &result->found;
    found->values = allocate(error, run->order, sizeof *found->values);
    found->errors = allocate(error, run->order, sizeof *found->errors);
    if (team_agree(run->ranks, error) != GBQD_OK) {
        return error->status;
    }
    estimate *items = run->estimates.items;
    const gbqd_index count = estimates_compact(items, run->order);
    snap_to_axis(items, count, limit);
    qsort(items, (size_t)count, sizeof *items, compare_estimates);
    for (const estimate *item = items; item < items + count; item++) {
        for (int copy = 0; copy < estimate_roots(item); copy++, found->order++) {
            const double complex root = estimate_root(item, copy);
            /* Adding zero turns -0 into 0. */
            found->values[found->order] = complex_of(creal(root) + 0.0, cimag(root) + 0.0);
            found->errors[found->order] = item->error;
        }
    }
    result->inaccurate = estimates_above(items, count, limit);
    return GBQD_OK;
}

gbqd_status run_finish(solve_run *run, solution *result, gbqd_error *error)
{
    const route_failure *failure = &run->failure;
    result->route = run->way->id;
    result->checked_each = run->state->checked_each;
    if (run->state->step == STEP_FINISHED) {
        make_spectrum(run, result, error);
    }
    if (failure->kind == FAILURE_NONE) {
        result->outcome = result->inaccurate > 0 ? OUTCOME_ILL_CONDITIONED : OUTCOME_CONVERGED;
        return error->status;
    }
    result->outcome =
        failure->kind == FAILURE_BREAKDOWN ? OUTCOME_BREAKDOWN : OUTCOME_NOT_CONVERGED;
    snprintf(result->reason, sizeof result->reason, "%.*s%s%s", GBQD_MESSAGE_SIZE / 2,
             failure->cause, failure->advice ? ". " : "", failure->advice ? failure->advice : "");
    return error->status;
}
