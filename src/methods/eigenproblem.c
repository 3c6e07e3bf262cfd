#include "methods/eigenproblem.h"

#include "base/team/slice.h"
#include "matrix/lattice/assemble.h"

#include <stdio.h>
#include <stdlib.h>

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

eigenproblem eigenproblem_of(const team *ranks, const problem *input)
{
    return (eigenproblem){.input = input,
                          .order = problem_order(input),
                          .positive = problem_has_lattice(input) && problem_is_real(input) &&
                                      is_positive(ranks, &input->factors)};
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
static bool keeps_order(const eigenproblem *given, const solve_options *options)
{
    return !given->wants_parts &&
           (given->positive || (options->method == METHOD_QD && options->block_size > 0));
}

/* Rank 0's part. */
static void examine(eigenproblem *given, const solve_options *options, const assembled *product,
                    gbqd_error *error)
{
    if (product->low) {
        given->low = place_low_parts(&given->matrix, product, error);
    }
    if (error->status == GBQD_OK && !problem_has_lattice(given->input) &&
        given->input->matrix.degree <= 1 && !keeps_order(given, options)) {
        given->structure = prepared_symmetry(&given->matrix, error);
    }
    if (error->status == GBQD_OK && problem_is_pencil(given->input)) {
        given->pencil = pencil_measure(&given->matrix, given->structure.kind == SYMMETRY_EXACT,
                                       options->instructions, error);
        if (given->input->matrix.degree > 0 && gbqd_error_cause(error) == GBQD_CAUSE_REFUSED) {
            snprintf(
                error->message, sizeof error->message,
                "the polynomial is singular: its determinant is zero for every z, so it has no "
                "eigenvalues to find. Look for a row or a column that is empty or repeated in all "
                "coefficients");
        }
    }
}

static gbqd_status tell_others(eigenproblem *given, const team *ranks, gbqd_error *error)
{
    team_broadcast(ranks, &given->structure, sizeof given->structure, 0);
    const node_array arrays[] = {{&given->low, given->matrix.size, sizeof *given->low},
                                 {&given->pencil, given->matrix.count, sizeof *given->pencil},
                                 {&given->positive_q, given->order, sizeof *given->positive_q}};
    return node_memory_spread(ranks, arrays, 3, &given->store, error);
}

gbqd_status eigenproblem_prepare(eigenproblem *given, const team *ranks,
                                 const solve_options *options, gbqd_error *error)
{
    const problem *input = given->input;
    eigenproblem_release(given);
    assembled product = {0};
    given->positive_q = given->positive ? list_q(ranks, &input->factors, error) : NULL;
    if (!problem_has_matrix(input)) {
        lattice_assemble(ranks, &input->factors, given->wants_low_parts, &product, error);
    }
    prepare(ranks, problem_has_matrix(input) ? &input->matrix : &product.matrix,
            keeps_order(given, options), &given->matrix, error);
    if (error->status == GBQD_OK && ranks->rank == 0) {
        examine(given, options, &product, error);
    }
    if (given->matrix.order > 0 && product.row_exponent) {
        add_row_scales(&given->matrix, &product, input->factors.shape.p);
    }
    given->exponent = product.exponent + given->matrix.exponent;
    assembled_free(&product);
    if (tell_others(given, ranks, error) != GBQD_OK) {
        eigenproblem_release(given);
    }
    return error->status;
}

void eigenproblem_release(eigenproblem *given)
{
    evaluator_destroy(given->plain_f);
    given->plain_f = NULL;
    node_array_free(given->low, &given->store);
    node_array_free(given->pencil, &given->store);
    node_array_free(given->positive_q, &given->store);
    node_memory_free(&given->store);
    prepared_free(&given->matrix);
    given->low = given->positive_q = NULL;
    given->pencil = NULL;
}
