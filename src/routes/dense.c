/* Starting values from dense QR on each irreducible part. */
#include "check/check.h"
#include "extract/symmetric.h"
#include "routes/leaves.h"

#include <stdlib.h>

/* Probes need the condition numbers, which add this share to the time. */
static const double CONDITIONS_SHARE = 0.4;

/* An eigenvalue that deflates late has been through a number of QR sweeps like the order. Their
 * rounding adds up to about this much for each, in units of the radius, even if it is well
 * conditioned. */
static const double DRIFT_A_ROW = DBL_EPSILON / 16;

static void allow_for_drift(solve_run *run)
{
    for (const band *part = run->matrix.parts; part < run->matrix.parts + run->matrix.count;
         part++) {
        estimate *items = run->estimates.items + part->first;
        const double drift =
            DRIFT_A_ROW * (double)part->order * estimates_radius(items, part->order);
        for (gbqd_index k = 0; k < part->order; k++) {
            items[k].error = drift;
        }
    }
}

static route_cost cost(const solve_run *run)
{
    const plan *costs = &run->costs;
    double longest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const span rows = {0, part->order};
        const double alone = piece_of_band_seconds(part, rows, false);
        longest = fmax(longest, alone);
        total += alone;
    }
    const double seconds = plan_dense_seconds(costs, longest, total);
    const bool each = plan_checks_each(costs, run->options, seconds) || run->positive ||
                      problem_is_pencil(run->task->input);
    return (route_cost){seconds + (each ? costs->each : CONDITIONS_SHARE * seconds + costs->probes),
                        each, run->hermitian ? INFINITY : penalty_for_lapack(run, seconds)};
}

static memory_peak memory(const solve_run *run)
{
    const plan *costs = &run->costs;
    const bool conditions = !cost(run).checks_each;
    double largest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        largest = fmax(largest, leaf_bytes(part, part->order, conditions));
        total += leaf_bytes(part, part->order, conditions);
    }
    return leaves_peak(run, largest, total);
}

static gbqd_status start(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    const bool each = run->costs.routes[ROUTE_DENSE].checks_each;
    span *leaves = allocate(error, run->matrix.count, sizeof *leaves);
    for (gbqd_index k = 0; leaves && k < run->matrix.count; k++) {
        leaves[k] = (span){run->matrix.parts[k].first, run->matrix.parts[k].order};
    }
    if (team_agree(run->ranks, error) == GBQD_OK &&
        estimates_from_leaves(run, &run->matrix, leaves, run->matrix.count, !each, error) ==
            GBQD_OK) {
        if (!each) {
            allow_for_drift(run);
        }
        check_begin(run, each, error);
    }
    free(leaves);
    return error->status;
}

const route DENSE_ROUTE = {.id = ROUTE_DENSE,
                           .name = "dense",
                           .by_parts = true,
                           .backward_stable = true,
                           .cost = cost,
                           .memory = memory,
                           .start = start};
