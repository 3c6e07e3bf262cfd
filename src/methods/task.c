#include "methods/task.h"

#include "base/timings.h"

#include <stdarg.h>
#include <stdio.h>

void task_note(const solve_task *task, const char *format, ...)
{
    char text[GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (task->log.note) {
        task->log.note(task->log.context, text);
    }
}

void task_warn(const solve_task *task, warning_topic topic, const char *format, ...)
{
    char text[GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (task->log.warn) {
        task->log.warn(task->log.context, topic, text);
    }
}

void task_time(const solve_task *task, solve_timer timer, double started)
{
    task->counters->seconds[timer] += clock_seconds() - started;
}

static void note_band(const solve_task *task)
{
    const prepared *matrix = &task->problem->matrix;
    char reordering[64] = "";
    char parts[64] = "";
    if (matrix->reordered) {
        snprintf(reordering, sizeof reordering, ", reordered to a band of %d",
                 widest_side(matrix->parts, matrix->count));
    }
    if (matrix->count > 1) {
        snprintf(parts, sizeof parts, ", %lld irreducible parts", (long long)matrix->count);
    }
    task_note(task, "band: %lld below and %lld above the diagonal%s%s",
              (long long)matrix->given_lower, (long long)matrix->given_upper, reordering, parts);
}

gbqd_status task_prepare(const solve_task *task, gbqd_error *error)
{
    if (eigenproblem_is_prepared(task->problem)) {
        return GBQD_OK;
    }
    const double started = clock_seconds();
    if (eigenproblem_prepare(task->problem, task->ranks, task->options, error) == GBQD_OK) {
        note_band(task);
    }
    task_time(task, TIMER_PREPARATION, started);
    return error->status;
}

gbqd_status task_safe_point(const solve_task *task, gbqd_error *error)
{
    task->iteration->round = 0;
    task->iteration->work = *task->runner.work;
    if (task->runner.pacing->save) {
        estimates_copy(&task->iteration->estimates, task->estimates, error);
    }
    journal_safe_point(task->runner.log);
    return team_agree(task->ranks, error);
}

gbqd_index task_slots(const solve_task *task)
{
    const selection *wanted = &task->options->select;
    return !task->wants_some                   ? task->problem->order
           : selection_is_region(wanted->rule) ? 0
                                               : selection_most(wanted, task->problem->order);
}

error_scale task_error_scale(const solve_task *task)
{
    return task->options->relative                   ? SCALE_OWN
           : problem_is_pencil(task->problem->input) ? SCALE_MEDIAN
                                                     : SCALE_RADIUS;
}

accuracy_goal task_goal_for(const solve_task *task, const estimate_set *set)
{
    return (accuracy_goal){task->options->tolerance,
                           estimates_floor(set->items, set->slots, task_error_scale(task))};
}
