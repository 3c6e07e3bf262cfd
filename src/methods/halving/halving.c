/* Starting values by halving the prepared matrix itself. */
#include "base/timings.h"
#include "methods/dense/leaves.h"
#include "methods/halving/levels.h"

#include <stdlib.h>

static const double ALL_EVALUATIONS = 5; /* of f for each eigenvalue, with the check */

static price cost(const solve_task *task)
{
    const prices *costs = task->costs;
    double refining = 0;
    double dense = 0;
    double longest = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        if (halvings_of(part) > 0) {
            refining += price_of_evaluations(part, ALL_EVALUATIONS) +
                        seconds_secular_of_halving(part->order) - price_of_check(part);
        } else {
            const double alone = leaf_seconds(task, part, part->order, false);
            longest = fmax(longest, alone);
            dense += alone;
        }
    }
    return (price){refining / costs->vector_speed + price_of_dense(costs, longest, dense) +
                       costs->each,
                   true, .weight = 1};
}

static memory_peak memory(const solve_task *task)
{
    const prices *costs = task->costs;
    double largest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const int halvings = halvings_of(part);
        const double bytes = leaf_bytes(task, part, ((part->order - 1) >> halvings) + 1, false);
        largest = fmax(largest, bytes);
        total += ldexp(bytes, halvings);
    }
    return leaves_peak(task, largest, total);
}

static bool borrows_starts(const solve_task *task)
{
    return count_levels(task, &task->problem->matrix) > 0;
}

/* The pieces of a pencil can be singular, or of any degree, so a regular one is halved instead. */
static void find(const solve_task *task, finding *found, gbqd_error *error)
{
    if (task_prepare(task, error) != GBQD_OK) {
        return;
    }
    const bool is_pencil = task->problem->pencil;
    prepared regular = {0};
    if (is_pencil && task->ranks->rank == 0) {
        pencil_regularise(&task->problem->matrix, &regular, error);
    }
    if ((!is_pencil || prepared_broadcast(task->ranks, &regular, error) == GBQD_OK) &&
        starts_by_halving(task, is_pencil ? &regular : NULL, error) == GBQD_OK) {
        found->kind = FOUND_VALUES;
    }
    prepared_free(&regular);
}

const method HALVING_METHOD = {.id = ROUTE_HALVING,
                               .name = "halving",
                               .by_parts = true,
                               .keeps_small_values = true,
                               .price = cost,
                               .memory = memory,
                               .find = find,
                               .borrows_starts = borrows_starts};
