/* Starting values from the density of the eigenvalues.
 *
 * The halves of a ring are open chains, and where the spectrum winds, theirs lie elsewhere. Most
 * corrections are then astronomically large, and the rounds would creep. But log |f| is the
 * potential of the eigenvalues, so its Laplacian on a grid counts them cell by cell. */
#include "base/random.h"
#include "refine/round.h"

#include <stdlib.h>

enum {
    HOPELESS_WEIGHT = 80, /* log2 of |W| over the scale: more than two rounds could make up */
    HOPELESS_SHARE = 8,   /* one estimate in this many */
    BORDER = 3            /* cells beyond the bound of the spectrum */
};

/* The upper half plane, in `rows` rows of 2 rows cells; the rest is its mirror image. */
typedef struct {
    const round_state *round;
    const segment *part;
    gbqd_index rows;
    double side;
    double *potential;
} grid;

static double complex cell_centre(const grid *map, gbqd_index cell)
{
    const gbqd_index row = cell / (2 * map->rows);
    const gbqd_index column = cell % (2 * map->rows) - map->rows;
    return map->side * complex_of((double)column + 0.5, (double)row + 0.5);
}

static void run_cells(void *context, gbqd_index item, double *result, gbqd_error *error)
{
    const grid *map = context;
    determinant_request request = {.rows = map->part->slots, .count = BATCH};
    scaled_batch f;
    for (int lane = 0; lane < BATCH; lane++) {
        request.z.real[lane] = creal(cell_centre(map, item * BATCH + lane));
        request.z.imag[lane] = cimag(cell_centre(map, item * BATCH + lane));
    }
    determinant_evaluate(map->round->job->f, &request, &f, error);
    for (int lane = 0; lane < BATCH; lane++) {
        result[lane] = M_LN2 * scaled_log2(scaled_lane(&f, lane));
    }
}

/* By the nine-point Laplacian, whose error vanishes fast away from the eigenvalues. */
static double roots_in_cell(const grid *map, gbqd_index row, gbqd_index column)
{
    const double *at = map->potential + row * 2 * map->rows + column;
    const double *above = at + 2 * map->rows;
    const double *below = row > 0 ? at - 2 * map->rows : at;
    double sum =
        4 * (at[-1] + at[1] + *above + *below) + above[-1] + above[1] + below[-1] + below[1];
    double count = (sum - 20 * *at) / (6 * 2 * M_PI);
    return isfinite(count) ? count : 0;
}

/* Spreads a cell's pairs evenly over it, by the additive sequence of the plastic number. */
static void fill_cell(const grid *map, gbqd_index cell, gbqd_index pairs, estimate *out)
{
    for (gbqd_index k = 0; k < pairs; k++) {
        double turn = (double)(k + cell);
        double complex offset = complex_of(fmod(turn * 0.7548776662466927, 1) - 0.5,
                                           fmod(turn * 0.5698402909980532, 1) - 0.5);
        out[k] = estimate_at(cell_centre(map, cell) + 0.9 * map->side * offset, SLOT_MOVING);
    }
}

/* What a cell's count leaves over passes on to the next, up one column and down the other. */
static gbqd_index place_pairs(const grid *map, gbqd_index wanted, estimate *out)
{
    gbqd_index placed = 0;
    double owed = 0;
    for (gbqd_index column = 1; column + 1 < 2 * map->rows; column++) {
        for (gbqd_index step = 0; step + 1 < map->rows; step++) {
            const gbqd_index row = column % 2 ? step : map->rows - 2 - step;
            const double count = roots_in_cell(map, row, column);
            owed += count;
            gbqd_index pairs = count > 0.05 ? llround(fmin(owed, (double)(wanted - placed))) : 0;
            if (pairs > 0) {
                fill_cell(map, row * 2 * map->rows + column, pairs, out + placed);
                placed += pairs;
                owed -= (double)pairs;
            }
        }
    }
    return placed;
}

static gbqd_status reseed_segment(round_state *round, segment *part, gbqd_error *error)
{
    const gbqd_index order = part->slots.count;
    grid map = {round, part, BATCH * (2 + (gbqd_index)(sqrt((double)order) * 1.5 / BATCH)), 0,
                NULL};
    map.side = part->bound / (double)(map.rows - BORDER);
    const gbqd_index cells = 2 * map.rows * map.rows;
    map.potential = allocate(error, cells, sizeof(double));
    shared_job job = {.count = cells / BATCH,
                      .width = BATCH,
                      .seconds = (double)cells * determinant_seconds(round->job->f, part->slots),
                      .key = random_key(round->key + 3, (uint64_t)part->slots.first),
                      .context = &map,
                      .run = run_cells};
    if (shared_job_run(round->job->clock, &job, map.potential, error) == GBQD_OK) {
        estimate *items = segment_items(round, part);
        const gbqd_index pairs = place_pairs(&map, order / 2, items);
        part->count = order - pairs;
        for (gbqd_index k = pairs; k < order; k++) {
            double across = ((double)(k - pairs) + 0.4) / (double)(order - 2 * pairs);
            items[k] = k < part->count ? estimate_at(part->bound * (2 * across - 1), SLOT_MOVING)
                                       : (estimate){0};
        }
    }
    free(map.potential);
    return error->status;
}

gbqd_status reseed(round_state *round, bool *changed, gbqd_error *error)
{
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        segment *part = &round->segments[s];
        gbqd_index hopeless = 0;
        for (gbqd_index k = part->slots.first; k < part->slots.first + part->count; k++) {
            const scaled weight = round->measures[k].weight;
            hopeless +=
                weight.mantissa != 0 && weight.exponent - ilogb(part->scale) > HOPELESS_WEIGHT;
        }
        if (hopeless * HOPELESS_SHARE > part->count &&
            reseed_segment(round, part, error) == GBQD_OK) {
            for (gbqd_index k = 0; k < part->slots.count; k++) {
                round->measures[part->slots.first + k] = (measure){0};
            }
            *changed = true;
        }
    }
    return error->status;
}
