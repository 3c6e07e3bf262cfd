#include "matrix/band/prepare.h"

#include "base/exponent.h"
#include "matrix/band/balance.h"
#include "matrix/band/equilibrate.h"
#include "matrix/band/gather.h"
#include "matrix/band/linearise.h"
#include "matrix/band/milder.h"

#include <stdlib.h>

enum {
    FEWEST_SHARED_PLACES = 50000 /* of a band that the ranks balance together */
};

static void measure_given_band(const sparse *matrix, prepared *result)
{
    for (gbqd_index i = 0; i < matrix->order; i++) {
        if (matrix->start[i] < matrix->start[i + 1]) {
            gbqd_index first = matrix->column[matrix->start[i]];
            gbqd_index last = matrix->column[matrix->start[i + 1] - 1];
            result->given_lower = index_max(result->given_lower, i - first);
            result->given_upper = index_max(result->given_upper, last - i);
        }
    }
}

/* Multiplies entry (i, j) of A by 2^(column[j] - row[i] + of_a), and of B likewise. */
static void apply_scales(const band *part, span rows, const gbqd_index *row,
                         const gbqd_index *column, int of_a, int of_b)
{
    for (gbqd_index i = rows.first; i < span_end(rows); i++) {
        span columns = band_columns(part, i);
        for (gbqd_index j = columns.first; j < span_end(columns); j++) {
            for (int plane = 0; plane < PLANES; plane++) {
                if (band_has_plane(part, plane)) {
                    double *value = band_at(part, i, j) + band_plane(part, plane);
                    *value =
                        times_power_of_two(*value, column[j] - row[i] + (plane / 2 ? of_b : of_a));
                }
            }
        }
    }
}

static bool is_large(const band *part)
{
    return part->order * band_width(part) >= FEWEST_SHARED_PLACES;
}

static void balance_together(const team *ranks, const band *part, gbqd_index *scale,
                             gbqd_error *error)
{
    if (band_balance(ranks, part, scale, error) == GBQD_OK && scales_may_harm(part, scale)) {
        if (ranks->rank == 0) {
            scale_more_mildly(part, scale, error);
        }
        team_broadcast(ranks, scale, (size_t)part->order * sizeof *scale, 0);
        team_agree(ranks, error);
    }
}

/* Each small part is left to one rank, whose result all take. */
static gbqd_status find_scales(const team *ranks, const prepared *result, gbqd_error *error)
{
    const team alone = team_alone();
    for (gbqd_index k = ranks->rank; k < result->count && error->status == GBQD_OK;
         k += ranks->size) {
        if (!is_large(&result->parts[k])) {
            band_balance(&alone, &result->parts[k], result->scale + result->parts[k].first, error);
        }
    }
    team_merge(ranks, result->scale, result->order);
    team_agree(ranks, error);
    for (const band *part = result->parts;
         part < result->parts + result->count && error->status == GBQD_OK; part++) {
        if (is_large(part)) {
            balance_together(ranks, part, result->scale + part->first, error);
        }
    }
    return error->status;
}

/* Each entry is scaled once, at the end, so nothing overflows or underflows on the way. */
static gbqd_status balance_parts(const team *ranks, prepared *result, gbqd_error *error)
{
    if (find_scales(ranks, result, error) != GBQD_OK) {
        return error->status;
    }
    const span rows = node_memory_share(&result->store, result->order);
    double largest = -INFINITY;
    for (const band *part = result->parts; part < result->parts + result->count; part++) {
        const gbqd_index top =
            band_top_exponent(part, rows_of_part(part, rows), result->scale + part->first);
        largest = top == NO_EXPONENT ? largest : fmax(largest, (double)top);
    }
    team_max(ranks, &largest, 1);
    result->exponent = isfinite(largest) ? (int)largest : 0;
    for (const band *part = result->parts; part < result->parts + result->count; part++) {
        const gbqd_index *own = result->scale + part->first;
        apply_scales(part, rows_of_part(part, rows), own, own, -result->exponent, 0);
    }
    return team_agree(ranks, error);
}

static gbqd_status equilibrate_parts(const sparse *matrix, prepared *result, gbqd_error *error)
{
    result->exponent =
        matrix->degree > 1 ? polynomial_exponent(matrix, error) : pencil_exponent(result, error);
    for (band *part = result->parts;
         part < result->parts + result->count && error->status == GBQD_OK; part++) {
        gbqd_index *rows = result->scale + result->order + part->first;
        if (pencil_equilibrate(part, result->exponent, rows, result->scale + part->first, error) ==
            GBQD_OK) {
            apply_scales(part, (span){0, part->order}, rows, result->scale + part->first, 0,
                         result->exponent);
        }
    }
    return error->status;
}

static double share_of_node(const team *ranks)
{
    team node = team_of_node(ranks);
    const double share = (double)node.size / ranks->size;
    team_release(&node);
    return share;
}

/* Rank 0's part: all but the balancing. */
static void arrange(const sparse *matrix, bool keep_order, double node_share, prepared *result,
                    gbqd_error *error)
{
    measure_given_band(matrix, result);
    partition groups;
    if (partition_create(matrix, &groups, error) == GBQD_OK) {
        if (keep_order) {
            partition_join(&groups);
        } else {
            partition_narrow(matrix, &groups, &result->reordered, error);
        }
    }
    if (error->status == GBQD_OK) {
        gather_bands(matrix, &groups, !keep_order, matrix->b ? 1 : node_share, result, error);
    }
    result->place = groups.place;
    groups.place = NULL;
    partition_free(&groups);
    result->scale = allocate(error, (matrix->b ? 2 : 1) * matrix->order, sizeof *result->scale);
    if (error->status == GBQD_OK && matrix->b) {
        equilibrate_parts(matrix, result, error);
    }
}

gbqd_status prepare(const team *ranks, const sparse *matrix, bool keep_order, prepared *result,
                    gbqd_error *error)
{
    *result = (prepared){0};
    const double node_share = share_of_node(ranks);
    if (ranks->rank == 0 && error->status == GBQD_OK) {
        arrange(matrix, keep_order, node_share, result, error);
    }
    if (prepared_broadcast(ranks, result, error) != GBQD_OK ||
        (!prepared_is_pencil(result) && balance_parts(ranks, result, error) != GBQD_OK)) {
        prepared_free(result);
    }
    return error->status;
}

gbqd_status prepared_broadcast(const team *ranks, prepared *matrix, gbqd_error *error)
{
    if (ranks->size == 1 || team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    gbqd_index scales =
        ranks->rank == 0 && matrix->scale ? (1 + prepared_is_pencil(matrix)) * matrix->order : 0;
    team_broadcast(ranks, &scales, sizeof scales, 0);
    team_broadcast(ranks, matrix, sizeof *matrix, 0);
    if (ranks->rank != 0) {
        matrix->parts = allocate(error, matrix->count, sizeof *matrix->parts);
        matrix->entries = NULL;
        matrix->place = NULL;
        matrix->scale = scales > 0 ? allocate(error, scales, sizeof *matrix->scale) : NULL;
    }
    const node_array arrays[] = {{&matrix->entries, matrix->size, sizeof *matrix->entries},
                                 {&matrix->place, matrix->order, sizeof *matrix->place}};
    if (node_memory_spread(ranks, arrays, 2, &matrix->store, error) != GBQD_OK) {
        return error->status;
    }
    team_broadcast(ranks, matrix->parts, (size_t)matrix->count * sizeof *matrix->parts, 0);
    team_broadcast(ranks, matrix->scale, (size_t)scales * sizeof *matrix->scale, 0);
    double *next = matrix->entries;
    for (band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        part->entries = next;
        next += part->order * band_width(part);
    }
    return GBQD_OK;
}

void prepared_free(prepared *result)
{
    free(result->parts);
    node_array_free(result->entries, &result->store);
    node_array_free(result->place, &result->store);
    free(result->scale);
    node_memory_free(&result->store);
    *result = (prepared){0};
}

const band *largest_part(const band *parts, gbqd_index count)
{
    const band *largest = parts;
    for (const band *part = parts; part < parts + count; part++) {
        if (part->order * band_width(part) > largest->order * band_width(largest)) {
            largest = part;
        }
    }
    return largest;
}

int widest_side(const band *parts, gbqd_index count)
{
    gbqd_index widest = 0;
    for (const band *part = parts; part < parts + count; part++) {
        widest = index_max(widest, index_max(part->lower, part->upper));
    }
    return (int)widest;
}

span *part_rows(const prepared *matrix, gbqd_error *error)
{
    span *rows = allocate(error, matrix->count, sizeof *rows);
    for (gbqd_index k = 0; rows && k < matrix->count; k++) {
        rows[k] = (span){matrix->parts[k].first, matrix->parts[k].order};
    }
    return rows;
}

double prepared_norm(const prepared *matrix, span rows)
{
    double norm = 0;
    const band *part = part_of_row(matrix, rows.first);
    for (gbqd_index i = rows.first; i < span_end(rows); i++) {
        part += i == part->first + part->order;
        const double *row = part->entries + (i - part->first) * band_width(part);
        double sum = 0;
        for (gbqd_index j = 0; j < band_width(part); j++) {
            sum += band_modulus(part, row + j);
        }
        norm = fmax(norm, sum);
    }
    return norm;
}

const double *prepared_entry(const prepared *matrix, gbqd_index row, gbqd_index column,
                             gbqd_index *exponent)
{
    const gbqd_index places[2] = {matrix->place[row], matrix->place[column]};
    const band *part = part_of_row(matrix, places[0]);
    const gbqd_index i = places[part->transposed];
    const gbqd_index j = places[!part->transposed];
    *exponent = matrix->scale[j] - matrix->scale[i] - matrix->exponent;
    return places[1] < part->first || places[1] >= part->first + part->order ||
                   i - j > part->lower || j - i > part->upper
               ? NULL
               : band_at(part, i - part->first, j - part->first);
}
