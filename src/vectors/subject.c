#include "vectors/subject.h"

#include "band/balance.h"
#include "base/scaled.h"

#include <stdlib.h>

static gbqd_status assemble_input(const team *ranks, const lattice *share, assembled *product,
                                  gbqd_error *error)
{
    lattice whole = {0};
    if (lattice_fetch(ranks, share, (span){0, share->shape.n}, &whole, error) == GBQD_OK) {
        lattice_assemble(&whole, product, error);
    }
    lattice_free(&whole);
    return error->status;
}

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
    return gather_bands(source->matrix, groups, false, &source->bands, error);
}

static gbqd_status find_frames(subject *source, int p, gbqd_error *error)
{
    gbqd_index order = source->matrix->order;
    for (int kind = 0; kind < FRAMES; kind++) {
        source->frames[kind] = allocate(error, order, sizeof(gbqd_index));
    }
    for (gbqd_index k = 0; k < source->bands.count && error->status == GBQD_OK; k++) {
        const band *part = &source->bands.parts[k];
        band_balance(part, source->frames[BALANCED_FRAME] + part->first, error);
    }
    const gbqd_index *row_exponent = source->product.row_exponent;
    for (gbqd_index i = 0; row_exponent && i < order && error->status == GBQD_OK; i++) {
        source->frames[USER_FRAME][source->groups.place[i]] = -row_exponent[i / p];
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

static gbqd_status find_user_values(subject *source, gbqd_error *error)
{
    const sparse *matrix = source->matrix;
    source->user_values = allocate(error, matrix->start[matrix->order], sizeof(double));
    if (!source->user_values) {
        return GBQD_ERROR_SYSTEM;
    }
    gbqd_index top = matrix->start[matrix->order] > 0 ? NO_EXPONENT : 0;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            top = index_max(top, exponent_of(matrix->value[k]) + user_shift(source, i, k));
        }
    }
    double squares = 0;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            double value = times_power_of_two(matrix->value[k], user_shift(source, i, k) - top);
            source->user_values[k] = value;
            squares += value * value;
        }
    }
    source->user_exponent = top + source->product.exponent;
    source->user_norm = sqrt(squares);
    return GBQD_OK;
}

gbqd_status subject_create(const team *ranks, const problem *input, subject *result,
                           gbqd_error *error)
{
    *result = (subject){.matrix = &input->matrix};
    if (!problem_has_matrix(input)) {
        result->matrix = &result->product.matrix;
        assemble_input(ranks, &input->factors, &result->product, error);
    }
    if (error->status == GBQD_OK && split_into_bands(result, error) == GBQD_OK &&
        find_frames(result, input->factors.shape.p, error) == GBQD_OK) {
        find_user_values(result, error);
    }
    return team_agree(ranks, error);
}

double subject_residual(const subject *source, double complex lambda, const double complex *x)
{
    const sparse *matrix = source->matrix;
    double complex shift = complex_shifted(lambda, -source->user_exponent);
    double squares = 0;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        double complex sum = -complex_product(shift, x[i]);
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            sum += source->user_values[k] * x[matrix->column[k]];
        }
        squares += creal(sum) * creal(sum) + cimag(sum) * cimag(sum);
    }
    return squares == 0 ? 0 : sqrt(squares) / source->user_norm;
}

void subject_free(subject *source)
{
    assembled_free(&source->product);
    partition_free(&source->groups);
    prepared_free(&source->bands);
    for (int kind = 0; kind < FRAMES; kind++) {
        free(source->frames[kind]);
    }
    free(source->user_values);
    *source = (subject){0};
}
