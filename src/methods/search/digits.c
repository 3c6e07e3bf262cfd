/* The ladder of precisions for the groups that the choice depends on. */
#include "methods/bounds.h"
#include "methods/brackets.h"
#include "methods/precision.h"
#include "methods/search/hunt.h"
#include "methods/zero_counts.h"
#include "roots/tuning.h"

enum {
    EVALUATIONS_A_ROOT = 4
};

/* MPFR may cost the larger of this and the work so far, where the tolerance is met without it. So
 * may a count of zeros. */
static const double LEAST_BUDGET = 1;

static bool may_be_zero(const root_group *group)
{
    return group->error > 0 && complex_modulus(group->value) <= ERROR_REACH * group->error;
}

/* Where the groups that may be 0 are as many as the zero eigenvalues, they are those. */
static void fix_zeros(hunt *search, gbqd_index first, gbqd_error *error)
{
    const solve_task *task = search->task;
    const prepared *matrix = &task->problem->matrix;
    root_group *end = search->found.items + search->found.count;
    gbqd_index *zeros = allocate(error, 2 * matrix->count, sizeof *zeros);
    if (team_agree(task->ranks, error) != GBQD_OK) {
        free(zeros);
        return;
    }
    gbqd_index *candidates = zeros + matrix->count;
    for (const root_group *group = search->found.items + first; group < end; group++) {
        const gbqd_index k = part_of_row(matrix, group->rows.first) - matrix->parts;
        const bool is_pair = prepared_is_real(matrix) && cimag(group->value) != 0;
        zeros[k] = candidates[k] += may_be_zero(group) ? (is_pair ? 2 : 1) * group->count : 0;
    }
    count_zeros_of_parts(task, fmax(LEAST_BUDGET, *task->runner.work), zeros, error);
    for (root_group *group = search->found.items + first; group < end; group++) {
        const gbqd_index k = part_of_row(matrix, group->rows.first) - matrix->parts;
        if (may_be_zero(group) && zeros[k] == candidates[k]) {
            group->count *= prepared_is_real(matrix) && cimag(group->value) != 0 ? 2 : 1;
            group->sensitivity = group->sensitivity > 0 ? group->sensitivity : group->error;
            group->value = group->error = 0;
        }
    }
    free(zeros);
}

static double seconds_for(const hunt *search, gbqd_index first, int bits)
{
    double seconds = 0;
    for (gbqd_index k = first; k < search->found.count; k++) {
        const root_group *group = &search->found.items[k];
        const band *part = part_of_row(&search->task->problem->matrix, group->rows.first);
        seconds += hunt_uses_inertia(search)
                       ? COUNTS_FROM_GUESS * price_of_count(part, bits / DOUBLE_BITS)
                       : (group->count > 1 ? MOST_NODES : EVALUATIONS_A_ROOT) *
                             precise_point_seconds(part, part->order, bits);
    }
    return seconds;
}

static double digits_lost(const hunt *search, gbqd_index first, accuracy_goal goal)
{
    double lost = 0;
    for (gbqd_index k = first; k < search->found.count; k++) {
        const root_group *group = &search->found.items[k];
        lost += (double)group->count * fmax(0, ieee_log2(fmin(group->error, DBL_MAX) + DBL_MIN) -
                                                   ieee_log2(goal.tolerance * goal.floor));
    }
    return lost;
}

/* 0 if there is none, or it is too dear. */
static int next_bits(const hunt *search, gbqd_index first)
{
    const solve_task *task = search->task;
    const int bits = precision_above(task, search->bits);
    if (first == search->found.count || bits == 0 ||
        (hunt_uses_inertia(search) && !precision_is_in_lanes(bits))) {
        return 0;
    }
    const accuracy_goal least = {task->options->tolerance, search->covered.scale};
    bool is_needed = task->options->relative || precision_is_in_lanes(bits);
    for (gbqd_index k = first; k < search->found.count; k++) {
        const root_group *group = &search->found.items[k];
        is_needed |= !(group->error <= goal_limit(least, group->value));
    }
    const double seconds = seconds_for(search, first, bits);
    return (is_needed ? precision_is_affordable(task, bits, seconds)
                      : seconds <= fmax(LEAST_BUDGET, *task->runner.work))
               ? bits
               : 0;
}

static void improve(hunt *search, gbqd_index first, gbqd_error *error)
{
    const solve_task *task = search->task;
    if (hunt_uses_inertia(search)) {
        bracket_groups(search, first, search->bits, error);
    } else if (task_sampler(task, search->bits, &search->source, error) == GBQD_OK) {
        pace_stage(task->runner.pacing, 0, "refinement, %lld open",
                   (long long)(search->found.count - first));
        groups_polish(&search->source, &search->found, first, hunt_aim(search), error);
    }
}

static void measure_sensitivities(hunt *search, gbqd_error *error)
{
    const gbqd_index first = hunt_open(search, (accuracy_goal){-1, 1}, error);
    bool lacking = false;
    for (gbqd_index k = first; k < search->found.count; k++) {
        lacking |= search->found.items[k].sensitivity == 0;
    }
    if (lacking && task_sampler(search->task, DOUBLE_BITS, &search->source, error) == GBQD_OK) {
        groups_measure_sensitivities(&search->source, &search->found, first, error);
    }
}

void find_digits(hunt *search, gbqd_error *error)
{
    const solve_task *task = search->task;
    const accuracy_goal own = {task->options->tolerance, SMALLEST_RESOLVED};
    if (!hunt_uses_inertia(search)) {
        improve(search, hunt_open(search, (accuracy_goal){0, 0}, error), error);
    }
    for (bool gains = true; gains && error->status == GBQD_OK;) {
        fix_zeros(search, hunt_open(search, own, error), error);
        const gbqd_index first = hunt_open(search, own, error);
        const int bits = error->status == GBQD_OK ? next_bits(search, first) : 0;
        if (bits == 0) {
            break;
        }
        task_note(task, "precision: %lld eigenvalues go on in %d bits",
                  (long long)(search->found.count - first), bits);
        const double lost = digits_lost(search, first, own);
        search->bits = bits;
        improve(search, first, error);
        gains = digits_lost(search, first, own) < lost - 1;
        if (!gains && !hunt_uses_inertia(search)) {
            search->failed = failure_of(FAILURE_NO_CONVERGENCE, NULL,
                                        "a cluster of eigenvalues could not be told apart");
        }
    }
    if (!hunt_uses_inertia(search) && error->status == GBQD_OK) {
        measure_sensitivities(search, error);
    }
}
