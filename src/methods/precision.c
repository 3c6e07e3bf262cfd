#include "methods/precision.h"

#include "base/limits.h"
#include "methods/memory.h"

/* The budget of max_bits = auto is the larger of these, in the seconds of base/timings.h. */
static const double LEAST_BUDGET = 120;
static const double BUDGET_RATIO = 30; /* to the work so far */

/* Of f for each open eigenvalue: fewer than this cannot move it and check it. */
static const double LEAST_EVALUATIONS = 4;

static double least_seconds(const solve_task *task, int bits, accuracy_goal aim, bool by_parts)
{
    const prepared *matrix = &task->problem->matrix;
    const gbqd_index all = task_count_above(task, aim);
    double seconds = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        const gbqd_index open =
            by_parts ? estimates_above(task->estimates->items + part->first, part->order, aim)
                     : all;
        seconds += LEAST_EVALUATIONS * (double)open / (part->to_imag ? 1 : 2) *
                   precise_point_seconds(part, part->order, bits);
    }
    return seconds;
}

int precision_after(const solve_task *task, int bits, accuracy_goal aim, bool by_parts)
{
    iteration_state *iteration = task->iteration;
    const double work = *task->runner.work;
    const gbqd_index wanted = task->options->max_bits;
    const int now = (int)index_max(bits, DOUBLE_BITS);
    const int next = (int)index_min(next_precision(now), wanted > 0 ? wanted : MAX_BITS);
    if (next <= now || !precision_may_rise(task->problem->input) ||
        (precision_is_in_lanes(next) &&
         !peak_fits(&task->costs->room, peak_to_refine(task, next / DOUBLE_BITS)))) {
        return 0;
    }
    if (iteration->work_limit == 0) {
        iteration->work_limit = work + fmax(LEAST_BUDGET, BUDGET_RATIO * work);
    }
    return wanted > 0 || work + least_seconds(task, next, aim, by_parts) <= iteration->work_limit
               ? next
               : 0;
}

double precision_work_limit(const solve_task *task)
{
    const iteration_state *iteration = task->iteration;
    return iteration->bits > 0 && task->options->max_bits <= 0 ? iteration->work_limit : 0;
}
