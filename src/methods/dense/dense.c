/* Starting values from dense QR on each irreducible part. */
#include "methods/dense/leaves.h"

#include <stdlib.h>

/* Probes need the condition numbers, which add this share to the time. */
static const double CONDITIONS_SHARE = 0.4;

/* An eigenvalue that deflates late has been through a number of QR sweeps like the order. Their
 * rounding adds up to about this much for each, in units of the radius, even if it is well
 * conditioned. */
static const double DRIFT_A_ROW = DBL_EPSILON / 16;

static void allow_for_drift(const solve_task *task)
{
    for (const band *part = task->problem->matrix.parts;
         part < task->problem->matrix.parts + task->problem->matrix.count; part++) {
        estimate *items = task->estimates->items + part->first;
        const double drift =
            DRIFT_A_ROW * (double)part->order * estimates_radius(items, part->order);
        for (gbqd_index k = 0; k < part->order; k++) {
            items[k].error = drift;
        }
    }
}

static price cost(const solve_task *task)
{
    const prices *costs = task->costs;
    double longest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const double alone = leaf_seconds(task, part, part->order, false);
        longest = fmax(longest, alone);
        total += alone;
    }
    const double seconds = price_of_dense(costs, longest, total);
    const bool each = each_is_affordable(costs, task->options, seconds) ||
                      task->problem->positive || problem_is_pencil(task->problem->input);
    return (price){seconds + (each ? costs->settling : CONDITIONS_SHARE * seconds + costs->probes),
                   each, weight_of_lapack(task, seconds), false};
}

static memory_peak memory(const solve_task *task)
{
    const prices *costs = task->costs;
    const bool conditions = !cost(task).checks_each;
    double largest = 0;
    double total = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        largest = fmax(largest, leaf_bytes(task, part, part->order, conditions));
        total += leaf_bytes(task, part, part->order, conditions);
    }
    return leaves_peak(task, largest, total);
}

static void find(const solve_task *task, finding *found, gbqd_error *error)
{
    if (task_prepare(task, error) != GBQD_OK) {
        return;
    }
    const prepared *matrix = &task->problem->matrix;
    span *leaves = part_rows(matrix, error);
    if (team_agree(task->ranks, error) == GBQD_OK) {
        found->kind = estimates_from_leaves(task, matrix, leaves, matrix->count,
                                            !cost(task).checks_each, error);
    }
    if (found->kind == FOUND_SENSITIVITIES) {
        allow_for_drift(task);
    }
    free(leaves);
}

const method DENSE_METHOD = {.id = ROUTE_DENSE,
                             .name = "dense",
                             .by_parts = true,
                             .backward_stable = true,
                             .price = cost,
                             .memory = memory,
                             .find = find};
