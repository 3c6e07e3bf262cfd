#include "solve/run.h"

#include "base/timings.h"
#include "routes/route.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void run_note(const solve_run *run, const char *format, ...)
{
    char text[GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (run->task->note) {
        run->task->note(run->task->context, text);
    }
}

void run_fails(solve_run *run, failure_kind kind, const char *advice, const char *format, ...)
{
    route_failure failure = {.kind = kind, .advice = advice, .slot = -1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure.cause, sizeof failure.cause, format, arguments);
    va_end(arguments);
    run->failure = failure;
}

void run_time(solve_run *run, solve_timer timer, double started)
{
    run->counters->seconds[timer] += clock_seconds() - started;
}

gbqd_status run_enter(solve_run *run, solve_step step, gbqd_error *error)
{
    run->state->step = step;
    run->state->round = 0;
    run->state->work = run->work;
    if (run->runner.pacing->save) {
        estimates_copy(&run->state->estimates, &run->estimates, error);
    }
    journal_safe_point(run->runner.log);
    return team_agree(run->ranks, error);
}

void run_take_values(solve_run *run, const dense_value *values, int exponent)
{
    estimate *items = run->estimates.items;
    const bool symmetric = problem_is_real(run->task->input);
    run->estimates.exponent = exponent;
    for (gbqd_index k = 0; k < run->order; k++) {
        items[k] = (estimate){0};
        if (!symmetric || !(values[k].imag < 0)) {
            items[k] =
                estimate_at(complex_of(values[k].real, values[k].imag), SLOT_MOVING, symmetric);
            run->has_guesses |= isnan(values[k].sensitivity);
            items[k].sensitivity = isnan(values[k].sensitivity) ? 0 : values[k].sensitivity;
        }
    }
}

error_scale run_error_scale(const solve_run *run)
{
    return run->options->relative                ? SCALE_OWN
           : problem_is_pencil(run->task->input) ? SCALE_MEDIAN
                                                 : SCALE_RADIUS;
}

accuracy_goal run_goal(const solve_run *run)
{
    return (accuracy_goal){run->options->tolerance,
                           estimates_floor(run->estimates.items, run->order, run_error_scale(run))};
}

gbqd_index run_count_inaccurate(const solve_run *run)
{
    return estimates_above(run->estimates.items, run->order, run_goal(run));
}

static bool is_positive(const team *ranks, const lattice *factors)
{
    if (factors->shape.kind != TODA_II || factors->shape.p != 1) {
        return false;
    }
    uint64_t negative = 0;
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        bool is_q = k % lattice_slots(&factors->shape) == 0;
        negative += factors->data[k] < 0 || (is_q && factors->data[k] == 0);
    }
    return team_sum_bits(ranks, negative) == 0;
}

gbqd_status run_open(solve_run *run, solve_task *task, solve_counters *counters, gbqd_error *error)
{
    const problem *input = task->input;
    const bool has_lattice = problem_has_lattice(input);
    *run = (solve_run){.task = task,
                       .options = task->options,
                       .ranks = task->runner.ranks,
                       .runner = task->runner,
                       .work = task->state->work,
                       .state = task->state,
                       .counters = counters,
                       .order = problem_order(input)};
    run->runner.work = &run->work;
    run->positive =
        has_lattice && problem_is_real(input) && is_positive(run->ranks, &input->factors);
    if (has_lattice || run_prepare(run, error) == GBQD_OK) {
        plan_checks(&run->costs, run->ranks, input, &run->matrix, run->options);
        routes_price(run);
    }
    return error->status;
}

void run_close(solve_run *run)
{
    estimates_free(&run->estimates);
    run_forget_matrix(run);
}
