#include "matrix/band/gather.h"

#include <inttypes.h>

/* For each place on the wider side of a band, balancing needs three numbers for its links and two
 * for its Laplacian. */
static const double BALANCING_NUMBERS = 5;

/* Returns whether it has left out entries that join the part to another. */
static bool fill_band(const sparse *matrix, const partition *groups, band *part)
{
    bool has_joins = false;
    for (gbqd_index i = 0; i < part->order; i++) {
        int32_t row = groups->rows[part->first + i];
        for (gbqd_index k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            has_joins |= groups->part[matrix->column[k]] != groups->part[row];
            if (groups->part[matrix->column[k]] == groups->part[row]) {
                gbqd_index j = groups->place[matrix->column[k]] - part->first;
                double *at = part->transposed ? band_at(part, j, i) : band_at(part, i, j);
                for (int plane = 0; plane < PLANES; plane++) {
                    if (sparse_numbers(matrix, plane)) {
                        at[band_plane(part, plane)] = sparse_numbers(matrix, plane)[k];
                    }
                }
            }
        }
    }
    return has_joins;
}

static gbqd_status check_memory(const prepared *bands, double balancing_share, gbqd_error *error)
{
    const band *largest = largest_part(bands->parts, bands->count);
    double working = balancing_share * BALANCING_NUMBERS * (double)largest->order *
                     (double)index_max(largest->lower, largest->upper);
    double bytes = ((double)bands->size + working) * sizeof(double);
    if (bytes > memory_limit()) {
        return fail(error, GBQD_ERROR_INPUT,
                    "the matrix is too wide: a band of %" PRId64 " rows with %d diagonals below "
                    "and %d above needs %.3g GB, but the memory holds %.3g GB",
                    largest->order, largest->lower, largest->upper, bytes / 1e9,
                    memory_limit() / 1e9);
    }
    return GBQD_OK;
}

gbqd_status gather_bands(const sparse *matrix, const partition *groups, bool may_transpose,
                         double balancing_share, prepared *result, gbqd_error *error)
{
    result->order = matrix->order;
    result->count = groups->count;
    result->parts = allocate(error, groups->count, sizeof *result->parts);
    if (!result->parts) {
        return GBQD_ERROR_SYSTEM;
    }
    for (gbqd_index k = 0; k < groups->count; k++) {
        bandwidths widths = partition_bandwidths(matrix, groups, k);
        band *part = &result->parts[k];
        *part = (band){groups->start[k], partition_order(groups, k), widths.lower,
                       .upper = widths.upper};
        result->size += part->order * band_width(part);
    }
    const gbqd_index to_imag = matrix->imag ? result->size : 0;
    const gbqd_index to_b = matrix->b ? result->size + to_imag : 0;
    result->size += to_imag + to_b;
    if (result->count > 0 && check_memory(result, balancing_share, error) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    result->entries = allocate(error, result->size, sizeof *result->entries);
    if (!result->entries) {
        return GBQD_ERROR_SYSTEM;
    }
    double *next = result->entries;
    for (band *part = result->parts; part < result->parts + result->count; part++) {
        if (may_transpose && part->lower > part->upper) {
            *part = (band){part->first, part->order, part->upper, part->lower, .transposed = true};
        }
        part->to_imag = to_imag;
        part->to_b = to_b;
        part->entries = next;
        next += part->order * band_width(part);
        result->has_joins |= fill_band(matrix, groups, part);
    }
    return GBQD_OK;
}
