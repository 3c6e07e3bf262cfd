#include "methods/vectors/subject.h"

#include "base/scaled.h"
#include "matrix/band/balance.h"
#include "matrix/band/equilibrate.h"

#include <stdlib.h>

static gbqd_status split_into_bands(subject *source, gbqd_error *error)
{
    partition *groups = &source->groups;
    if (partition_create(source->matrix, groups, error) != GBQD_OK ||
        partition_narrow(source->matrix, groups, &source->bands.reordered, error) != GBQD_OK) {
        return error->status;
    }
    /* An LU is cheaper with the narrow side below, and transposing would give left vectors. */
    for (gbqd_index k = 0; k < groups->count; k++) {
        bandwidths widths = partition_bandwidths(source->matrix, groups, k);
        if (widths.lower > widths.upper) {
            partition_reverse(groups, k);
        }
    }
    return gather_bands(source->matrix, groups, false, 1, &source->bands, error);
}

static gbqd_status find_frames(subject *source, int p, gbqd_error *error)
{
    const team alone = team_alone();
    gbqd_index order = source->matrix->order;
    for (int kind = 0; kind < FRAMES; kind++) {
        source->frames[kind] = allocate(error, order, sizeof(gbqd_index));
    }
    const int exponent = source->matrix->b ? pencil_exponent(&source->bands, error) : 0;
    gbqd_index *rows = allocate(error, source->matrix->b ? order : 0, sizeof *rows);
    for (gbqd_index k = 0; k < source->bands.count && error->status == GBQD_OK; k++) {
        const band *part = &source->bands.parts[k];
        gbqd_index *frame = source->frames[BALANCED_FRAME] + part->first;
        if (source->matrix->b) {
            pencil_equilibrate(part, exponent, rows, frame, error);
        } else {
            band_balance(&alone, part, frame, error);
        }
    }
    free(rows);
    const gbqd_index *row_exponent = source->product.row_exponent;
    for (gbqd_index i = 0; row_exponent && i < order && error->status == GBQD_OK; i++) {
        source->frames[USER_FRAME][source->groups.place[i]] =
            source->adjoint.order > 0 ? row_exponent[i / p] : -row_exponent[i / p];
    }
    return error->status;
}

/* The exponent that takes entry k, in row i, from M to the user's frame. */
static gbqd_index user_shift(const subject *source, gbqd_index i, gbqd_index k)
{
    const gbqd_index *frame = source->frames[USER_FRAME];
    const int32_t *place = source->groups.place;
    return frame[place[source->matrix->column[k]]] - frame[place[i]];
}

static void find_user_matrix(const subject *source, bool of_b, user_matrix *user, gbqd_error *error)
{
    const sparse *matrix = source->matrix;
    user->values = allocate(error, matrix->start[matrix->order], sizeof *user->values);
    gbqd_index top = NO_EXPONENT;
    for (gbqd_index i = 0; user->values && i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            user->values[k] = of_b ? sparse_b(matrix, k) : sparse_a(matrix, k);
            top = index_max(top,
                            exponent_of(complex_peak(user->values[k])) + user_shift(source, i, k));
        }
    }
    top = top > NO_EXPONENT / 2 ? top : 0;
    double squares = 0;
    for (gbqd_index i = 0; user->values && i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const double complex value =
                complex_shifted(user->values[k], user_shift(source, i, k) - top);
            user->values[k] = value;
            squares += creal(value) * creal(value) + cimag(value) * cimag(value);
        }
    }
    user->exponent = top + source->product.exponent;
    user->norm = sqrt(squares);
}

/* Rank 0's part. */
static void create_alone(subject *result, const problem *input, bool left, gbqd_error *error)
{
    if (left) {
        sparse_adjoint(result->matrix, &result->adjoint, error);
        sparse_free(&result->product.matrix);
        result->matrix = &result->adjoint;
    }
    if (error->status == GBQD_OK && split_into_bands(result, error) == GBQD_OK &&
        find_frames(result, input->factors.shape.p, error) == GBQD_OK) {
        find_user_matrix(result, false, &result->a, error);
        if (result->matrix->b) {
            find_user_matrix(result, true, &result->b, error);
        }
    }
}

static void broadcast_scalars(const team *ranks, subject *result)
{
    team_broadcast(ranks, &result->groups.count, sizeof result->groups.count, 0);
    for (int of_b = 0; of_b < 2; of_b++) {
        user_matrix *user = of_b ? &result->b : &result->a;
        team_broadcast(ranks, &user->exponent, sizeof user->exponent, 0);
        team_broadcast(ranks, &user->norm, sizeof user->norm, 0);
    }
}

static gbqd_status tell_others(const team *ranks, subject *result, sparse *own, gbqd_error *error)
{
    if (own) {
        sparse_broadcast(ranks, own, error);
        result->matrix = own;
    }
    if (prepared_broadcast(ranks, &result->bands, error) != GBQD_OK) {
        return error->status;
    }
    broadcast_scalars(ranks, result);
    partition *groups = &result->groups;
    const gbqd_index order = result->matrix->order;
    const gbqd_index entries = result->matrix->start[order];
    const node_array arrays[MOST_NODE_ARRAYS] = {
        {&groups->start, groups->count + 1, sizeof(int32_t)},
        {&groups->rows, order, sizeof(int32_t)},
        {&groups->place, order, sizeof(int32_t)},
        {&groups->part, order, sizeof(int32_t)},
        {&result->frames[BALANCED_FRAME], order, sizeof(gbqd_index)},
        {&result->frames[USER_FRAME], order, sizeof(gbqd_index)},
        {&result->a.values, entries, sizeof(double complex)},
        {&result->b.values, entries, sizeof(double complex)}};
    return node_memory_spread(ranks, arrays, MOST_NODE_ARRAYS, &result->store, error);
}

gbqd_status subject_create(const team *ranks, const problem *input, bool left, subject *result,
                           gbqd_error *error)
{
    *result = (subject){.matrix = &input->matrix};
    if (!problem_has_matrix(input)) {
        result->matrix = &result->product.matrix;
        lattice_assemble(ranks, &input->factors, false, &result->product, error);
    }
    if (ranks->rank == 0 && error->status == GBQD_OK) {
        create_alone(result, input, left, error);
    }
    sparse *own = left                        ? &result->adjoint
                  : problem_has_matrix(input) ? NULL
                                              : &result->product.matrix;
    return tell_others(ranks, result, own, error);
}

static double complex row_times(const sparse *matrix, const user_matrix *user, gbqd_index i,
                                const double complex *x)
{
    double complex sum = 0;
    for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
        sum += complex_product(user->values[k], x[matrix->column[k]]);
    }
    return sum;
}

double subject_residual(const subject *source, double complex lambda, const double complex *x)
{
    const sparse *matrix = source->matrix;
    /* Of alpha A - beta B, with neither factor far above 1. */
    double alpha = 1;
    double complex beta = complex_shifted(lambda, source->b.exponent - source->a.exponent);
    if (matrix->b && (complex_peak(beta) > 1 || isinf(creal(lambda)))) {
        const bool infinite = !isfinite(complex_peak(beta));
        alpha = infinite ? 0 : 1 / complex_peak(beta);
        beta = infinite ? 1 : beta * alpha;
    }
    double squares = 0;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        const double complex sum =
            alpha * row_times(matrix, &source->a, i, x) -
            complex_product(beta, matrix->b ? row_times(matrix, &source->b, i, x) : x[i]);
        squares += creal(sum) * creal(sum) + cimag(sum) * cimag(sum);
    }
    return squares == 0 ? 0
                        : sqrt(squares) / (alpha * source->a.norm + cabs(beta) * source->b.norm);
}

void subject_free(subject *source)
{
    assembled_free(&source->product);
    prepared_free(&source->bands);
    sparse_free(&source->adjoint);
    if (!source->store.data) {
        partition_free(&source->groups);
        for (int kind = 0; kind < FRAMES; kind++) {
            free(source->frames[kind]);
        }
        free(source->a.values);
        free(source->b.values);
    }
    node_memory_free(&source->store);
    *source = (subject){0};
}
