/* From the problem as it was given to the prepared matrix of a run. */
#include "band/hermitian.h"
#include "base/timings.h"
#include "lattice/assemble.h"
#include "routes/route.h"
#include "team/slice.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    /* The factors are evaluated in SIMD lanes only, which larger blocks drive out of the cache. */
    LARGEST_FACTORED_P = 32
};

bool run_has_small_factors(const solve_run *run)
{
    const problem *input = run->task->input;
    return problem_has_lattice(input) && input->factors.shape.kind == TODA_II &&
           input->factors.shape.p <= LARGEST_FACTORED_P && !input->factors.imag;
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

static double *list_q(const team *ranks, const lattice *factors, gbqd_error *error)
{
    gbqd_index count = factors->rows.count;
    double *q = allocate(error, count, sizeof *q);
    for (gbqd_index m = 0; q && m < count; m++) {
        q[m] = *lattice_q(factors, 0, factors->rows.first + m);
    }
    return slices_join(ranks, q, &count, sizeof *q, error);
}

/* Algorithm 1 on the user's own blocks needs the user's own order. */
static bool keeps_order(const solve_run *run)
{
    return run->positive || (run->options->method == METHOD_QD && run->options->block_size > 0);
}

/* Rank 0's part. */
static void examine(solve_run *run, const assembled *product, gbqd_error *error)
{
    const problem *input = run->task->input;
    if (product->low) {
        run->low = place_low_parts(&run->matrix, product, error);
    }
    if (problem_is_pencil(input)) {
        run->pencil = pencil_measure(&run->matrix, run->options->instructions, error);
    }
    if (error->status == GBQD_OK && !problem_has_lattice(input) && !keeps_order(run)) {
        run->hermitian = prepared_is_hermitian(&run->matrix, &run->hermitian_residual, error);
    }
}

static gbqd_status tell_others(solve_run *run, gbqd_error *error)
{
    const team *ranks = run->ranks;
    team_broadcast(ranks, &run->hermitian, sizeof run->hermitian, 0);
    team_broadcast(ranks, &run->hermitian_residual, sizeof run->hermitian_residual, 0);
    const node_array arrays[] = {{&run->low, run->matrix.size, sizeof *run->low},
                                 {&run->pencil, run->matrix.count, sizeof *run->pencil},
                                 {&run->positive_q, run->order, sizeof *run->positive_q}};
    return node_memory_spread(ranks, arrays, 3, &run->store, error);
}

gbqd_status run_prepare(solve_run *run, gbqd_error *error)
{
    const problem *input = run->task->input;
    const bool exactly = run->way && run->way->wants_low_parts && !problem_has_matrix(input);
    if (run->matrix.order > 0 && (run->low || !exactly)) {
        return GBQD_OK;
    }
    run_forget_matrix(run);
    const double started = clock_seconds();
    assembled product = {0};
    run->positive_q = run->positive ? list_q(run->ranks, &input->factors, error) : NULL;
    if (!problem_has_matrix(input)) {
        lattice_assemble(run->ranks, &input->factors, exactly, &product, error);
    }
    prepare(run->ranks, problem_has_matrix(input) ? &input->matrix : &product.matrix,
            keeps_order(run), &run->matrix, error);
    if (error->status == GBQD_OK && run->ranks->rank == 0) {
        examine(run, &product, error);
    }
    if (run->matrix.order > 0 && product.row_exponent) {
        add_row_scales(&run->matrix, &product, input->factors.shape.p);
    }
    run->exponent = product.exponent + run->matrix.exponent;
    assembled_free(&product);
    if (tell_others(run, error) == GBQD_OK) {
        note_band(run);
    } else {
        run_forget_matrix(run);
    }
    run_time(run, TIMER_PREPARATION, started);
    return error->status;
}

void run_forget_matrix(solve_run *run)
{
    evaluator_destroy(run->plain_f);
    run->plain_f = NULL;
    node_array_free(run->low, &run->store);
    node_array_free(run->pencil, &run->store);
    node_array_free(run->positive_q, &run->store);
    node_memory_free(&run->store);
    prepared_free(&run->matrix);
    run->low = run->positive_q = NULL;
    run->pencil = NULL;
}
