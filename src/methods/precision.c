#include "methods/precision.h"

#include "base/limits.h"
#include "methods/brackets.h"
#include "methods/memory.h"

/* The budget of max_bits = auto is the larger of these, in the seconds of base/timings.h. */
static const double LEAST_BUDGET = 120;
static const double BUDGET_RATIO = 30; /* to the work so far */

/* Of f for each open eigenvalue: fewer than this cannot move it and check it. */
static const double LEAST_EVALUATIONS = 4;

double price_of_doubts(const solve_task *task, accuracy_goal aim, int bits, bool by_parts,
                       bool by_inertia)
{
    const prepared *matrix = &task->problem->matrix;
    const bool is_prepared = matrix->order > 0;
    const band *parts = is_prepared ? matrix->parts : task->costs->parts;
    const gbqd_index all = task_count_above(task, aim);
    double seconds = 0;
    for (const band *part = parts; part < parts + (is_prepared ? matrix->count : 1); part++) {
        const gbqd_index open =
            by_parts ? estimates_above(task->estimates->items + part->first, part->order, aim)
                     : all;
        seconds += (double)open *
                   (by_inertia ? (bits > DOUBLE_BITS ? COUNTS_FROM_GUESS : COUNTS_IN_NOISE) *
                                     price_of_count(part, (int)index_max(1, bits / DOUBLE_BITS))
                               : LEAST_EVALUATIONS / (part->to_imag ? 1 : 2) *
                                     precise_point_seconds(part, part->order, bits));
    }
    return seconds;
}

int precision_above(const solve_task *task, int bits)
{
    const gbqd_index most = task->options->max_bits;
    const int now = (int)index_max(bits, DOUBLE_BITS);
    const int next = (int)index_min(next_precision(now), most > 0 ? most : MAX_BITS);
    const bool fits = !precision_is_in_lanes(next) ||
                      peak_fits(&task->costs->room, peak_to_refine(task, next / DOUBLE_BITS));
    return next > now && fits && precision_may_rise(task->problem->input) ? next : 0;
}

bool precision_is_affordable(const solve_task *task, int bits, double seconds)
{
    iteration_state *iteration = task->iteration;
    const double work = *task->runner.work;
    if (iteration->work_limit == 0) {
        iteration->work_limit = work + fmax(LEAST_BUDGET, BUDGET_RATIO * work);
    }
    /* Inertia ends after a known count of steps, so it needs no budget. */
    return task->options->max_bits > 0 ||
           (task->problem->structure.kind != SYMMETRY_NONE && bits == DOUBLE_DOUBLE_BITS) ||
           work + seconds <= iteration->work_limit;
}

int precision_after(const solve_task *task, int bits, accuracy_goal aim, bool by_parts)
{
    const int next = precision_above(task, bits);
    return next > 0 && precision_is_affordable(task, next,
                                               price_of_doubts(task, aim, next, by_parts, false))
               ? next
               : 0;
}

double precision_work_limit(const solve_task *task)
{
    const iteration_state *iteration = task->iteration;
    return iteration->bits > 0 && task->options->max_bits <= 0 ? iteration->work_limit : 0;
}
