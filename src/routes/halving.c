/* Starting values by halving the prepared matrix itself. */
#include "base/timings.h"
#include "check/check.h"
#include "extract/symmetric.h"
#include "routes/leaves.h"
#include "routes/levels.h"

#include <stdlib.h>

static const double ALL_EVALUATIONS = 5; /* of f for each eigenvalue, with the check */

static route_cost cost(const solve_run *run)
{
    const plan *costs = &run->costs;
    double refining = 0;
    double dense = 0;
    double longest = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        if (halvings_of(part) > 0) {
            refining += plan_evaluation_seconds(part, ALL_EVALUATIONS) +
                        seconds_secular_of_halving(part->order) - plan_check_seconds(part);
        } else {
            const double alone = piece_of_band_seconds(part, (span){0, part->order}, false);
            longest = fmax(longest, alone);
            dense += alone;
        }
    }
    return (route_cost){refining / costs->vector_speed + plan_dense_seconds(costs, longest, dense) +
                            costs->each,
                        true, 1};
}

static memory_peak memory(const solve_run *run)
{
    const plan *costs = &run->costs;
    double largest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const int halvings = halvings_of(part);
        const double bytes = leaf_bytes(part, ((part->order - 1) >> halvings) + 1, false);
        largest = fmax(largest, bytes);
        total += ldexp(bytes, halvings);
    }
    return leaves_peak(run, largest, total);
}

static bool borrows_starts(const solve_run *run)
{
    return count_levels(run, &run->matrix) > 0;
}

/* The pieces of a pencil can be singular, or of any degree, so a regular one stands in for it. */
static gbqd_status start(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    prepared regular = {0};
    if (run->pencil && run->ranks->rank == 0) {
        pencil_regularise(&run->matrix, &regular, error);
    }
    if ((!run->pencil || prepared_broadcast(run->ranks, &regular, error) == GBQD_OK) &&
        starts_by_halving(run, run->pencil ? &regular : NULL, error) == GBQD_OK) {
        check_begin(run, true, error);
    }
    prepared_free(&regular);
    return error->status;
}

const route HALVING_ROUTE = {.id = ROUTE_HALVING,
                             .name = "halving",
                             .by_parts = true,
                             .keeps_small_values = true,
                             .cost = cost,
                             .memory = memory,
                             .start = start,
                             .borrows_starts = borrows_starts};
