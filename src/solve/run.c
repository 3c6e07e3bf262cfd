#include "solve/run.h"

#include "band/hermitian.h"
#include "base/timings.h"
#include "lattice/assemble.h"
#include "routes/route.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* The factors are evaluated in SIMD lanes only, which larger blocks drive out of the cache. */
    LARGEST_FACTORED_P = 32
};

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
            items[k].sensitivity = values[k].sensitivity;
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

static void note_band(const solve_run *run)
{
    const prepared *matrix = &run->matrix;
    int lower = 0;
    int upper = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        lower = (int)index_max(lower, part->lower);
        upper = (int)index_max(upper, part->upper);
    }
    char parts[64] = "";
    if (matrix->count > 1) {
        snprintf(parts, sizeof parts, ", %lld irreducible parts", (long long)matrix->count);
    }
    if (matrix->reordered) {
        run_note(run, "band: %lld below and %lld above the diagonal, reordered to a band of %d%s",
                 (long long)matrix->given_lower, (long long)matrix->given_upper,
                 (int)index_max(lower, upper), parts);
    } else {
        run_note(run, "band: %lld below and %lld above the diagonal%s",
                 (long long)matrix->given_lower, (long long)matrix->given_upper, parts);
    }
}

/* Makes the matrix's scales those from the lattice's own product. */
static void add_row_scales(prepared *matrix, const assembled *product, int p)
{
    for (gbqd_index row = 0; row < matrix->order; row++) {
        const gbqd_index place = matrix->place[row];
        const gbqd_index exponent = product->row_exponent[row / p];
        matrix->scale[place] += part_of_row(matrix, place)->transposed ? -exponent : exponent;
    }
}

/* Before the matrix has the row scales. */
static double *place_low_parts(const prepared *matrix, const assembled *product, gbqd_error *error)
{
    const sparse *given = &product->matrix;
    double *low = allocate(error, matrix->size, sizeof *low);
    for (gbqd_index row = 0; low && row < given->order; row++) {
        for (gbqd_index k = given->start[row]; k < given->start[row + 1]; k++) {
            gbqd_index exponent = 0;
            const double *entry = prepared_entry(matrix, row, given->column[k], &exponent);
            for (int plane = 0; entry && plane < (given->imag ? 2 : 1); plane++) {
                low[entry - matrix->entries + plane * matrix->parts->to_imag] = times_power_of_two(
                    plane ? cimag(product->low[k]) : creal(product->low[k]), exponent);
            }
        }
    }
    return low;
}

gbqd_status run_prepare(solve_run *run, gbqd_error *error)
{
    const problem *input = run->task->input;
    const bool exactly = run->way && run->way->wants_low_parts && !problem_has_matrix(input);
    if (run->matrix.order > 0 && (run->low || !exactly)) {
        return GBQD_OK;
    }
    prepared_free(&run->matrix);
    lattice_free(&run->whole);
    const double started = clock_seconds();
    const lattice_shape *shape = &input->factors.shape;
    const team *ranks = run->ranks;
    assembled product = {0};
    if (problem_has_lattice(input) &&
        lattice_fetch(ranks, &input->factors, (span){0, shape->n}, &run->whole, error) == GBQD_OK &&
        !problem_has_matrix(input)) {
        (exactly ? lattice_assemble_exactly : lattice_assemble)(&run->whole, &product, error);
    }
    if (shape->kind != TODA_II || shape->p > LARGEST_FACTORED_P || run->whole.imag) {
        lattice_free(&run->whole);
    }
    /* Algorithm 1 on the user's own blocks needs the user's own order. */
    bool keep_order =
        run->positive || (run->options->method == METHOD_QD && run->options->block_size > 0);
    if (error->status == GBQD_OK) {
        prepare(problem_has_matrix(input) ? &input->matrix : &product.matrix, keep_order,
                &run->matrix, error);
    }
    if (error->status == GBQD_OK && product.low) {
        run->low = place_low_parts(&run->matrix, &product, error);
    }
    if (error->status == GBQD_OK && product.row_exponent) {
        add_row_scales(&run->matrix, &product, shape->p);
    }
    if (error->status == GBQD_OK && problem_is_pencil(input)) {
        run->pencil = pencil_measure(&run->matrix, run->options->instructions, error);
    }
    if (error->status == GBQD_OK && !problem_has_lattice(input) && !keep_order) {
        run->hermitian = prepared_is_hermitian(&run->matrix, &run->hermitian_residual, error);
    }
    run->exponent = product.exponent + run->matrix.exponent;
    assembled_free(&product);
    if (team_agree(ranks, error) == GBQD_OK) {
        note_band(run);
    }
    run_time(run, TIMER_PREPARATION, started);
    return error->status;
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
        plan_checks(&run->costs, run->ranks, has_lattice ? &input->factors : NULL, &run->matrix,
                    run->options);
        routes_price(run);
    }
    return error->status;
}

void run_close(solve_run *run)
{
    estimates_free(&run->estimates);
    free(run->pencil);
    free(run->low);
    prepared_free(&run->matrix);
    lattice_free(&run->whole);
}
