/* Starting values from the density of the eigenvalues.
 *
 * The halves of a ring are open chains, and where the spectrum winds, theirs lie elsewhere. Most
 * corrections are then astronomically large, and the rounds would creep. But log |f| is the
 * potential of the eigenvalues, so its Laplacian on a grid counts them cell by cell. */
#include "base/random.h"
#include "roots/round.h"

#include <stdlib.h>

enum {
    BORDER = 3 /* cells beyond the bound of the spectrum */
};

static const double COLUMNS_A_ROOT = 3; /* of the grid, over the square root of the degree */
static const double LEAST_COUNT =
    0.05; /* of a cell that gets starts; less is the stencil's error */

/* A square about the origin; of a symmetric spectrum, only its upper half. */
typedef struct {
    const round_state *round;
    const segment *piece;
    gbqd_index columns;
    gbqd_index rows;
    double side;
    double *potential;
} grid;

static double complex cell_centre(const grid *map, gbqd_index cell)
{
    const gbqd_index row = cell / map->columns + map->columns / 2 - map->rows;
    const gbqd_index column = cell % map->columns - map->columns / 2;
    return map->side * complex_of((double)column + 0.5, (double)row + 0.5);
}

static void run_cells(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const grid *map = context;
    double complex z[BATCH];
    scaled f[BATCH];
    for (int lane = 0; lane < BATCH; lane++) {
        z[lane] = cell_centre(map, item * BATCH + lane);
    }
    evaluate_segment(map->round, thread, &(evaluation){map->piece->slots, BATCH, .z = z}, f, error);
    for (int lane = 0; lane < BATCH; lane++) {
        ((double *)result)[lane] = M_LN2 * scaled_log2(f[lane]);
    }
}

/* By the nine-point Laplacian, whose error vanishes fast away from the eigenvalues. */
static double roots_in_cell(const grid *map, gbqd_index row, gbqd_index column)
{
    const double *at = map->potential + row * map->columns + column;
    const double *above = at + map->columns;
    const double *below = row > 0 ? at - map->columns : at;
    double sum =
        4 * (at[-1] + at[1] + *above + *below) + above[-1] + above[1] + below[-1] + below[1];
    double count = (sum - 20 * *at) / (6 * 2 * M_PI);
    return isfinite(count) ? count : 0;
}

/* Spreads a cell's starts evenly over it, by the additive sequence of the plastic number. */
static void fill_cell(const grid *map, gbqd_index cell, gbqd_index starts, estimate *out)
{
    for (gbqd_index k = 0; k < starts; k++) {
        double turn = (double)(k + cell);
        double complex offset = complex_of(fmod(turn * 0.7548776662466927, 1) - 0.5,
                                           fmod(turn * 0.5698402909980532, 1) - 0.5);
        out[k] = estimate_at(cell_centre(map, cell) + 0.9 * map->side * offset, SLOT_MOVING,
                             is_symmetric_round(map->round));
    }
}

/* What a cell's count leaves over passes on to the next, up one column and down the other. */
static gbqd_index place_starts(const grid *map, gbqd_index wanted, estimate *out)
{
    gbqd_index placed = 0;
    double owed = 0;
    for (gbqd_index column = 1; column + 1 < map->columns; column++) {
        for (gbqd_index step = 0; step + 1 < map->rows; step++) {
            const gbqd_index row = column % 2 ? step : map->rows - 2 - step;
            const double count = roots_in_cell(map, row, column);
            owed += count;
            gbqd_index starts =
                count > LEAST_COUNT ? llround(fmin(owed, (double)(wanted - placed))) : 0;
            if (starts > 0) {
                fill_cell(map, row * map->columns + column, starts, out + placed);
                placed += starts;
                owed -= (double)starts;
            }
        }
    }
    return placed;
}

static gbqd_status reseed_segment(round_state *round, segment *piece, gbqd_error *error)
{
    const gbqd_index degree = piece->degree;
    /* The bound on a pencil's roots can be far too wide for a grid. */
    const double extent =
        round->job->scale == SCALE_MEDIAN ? fmin(piece->bound, 2 * piece->scale) : piece->bound;
    const bool symmetric = is_symmetric_round(round);
    const gbqd_index half =
        BATCH * (2 + (gbqd_index)(sqrt((double)degree) * COLUMNS_A_ROOT / 2 / BATCH));
    grid map = {
        round, piece, 2 * half, symmetric ? half : 2 * half, extent / (double)(half - BORDER),
        NULL};
    const gbqd_index cells = map.columns * map.rows;
    map.potential = allocate(error, cells, sizeof(double));
    shared_job job = {.name = "potential",
                      .inputs = random_key(round->nodes_digest, (uint64_t)piece->slots.first),
                      .count = cells / BATCH,
                      .width = BATCH,
                      .seconds = (double)cells * point_seconds(round, piece),
                      .context = &map,
                      .run = run_cells};
    if (shared_job_run(round->job->runner, &job, map.potential, error) == GBQD_OK) {
        estimate *items = segment_items(round, piece);
        memset(items, 0, (size_t)piece->slots.count * sizeof *items);
        const gbqd_index placed = place_starts(&map, symmetric ? degree / 2 : degree, items);
        /* The rest go on the real axis, a little off its symmetry about the origin. */
        const gbqd_index rest = degree - estimates_roots(items, placed);
        for (gbqd_index k = 0; k < rest; k++) {
            const double across = ((double)k + 0.4) / (double)rest;
            items[placed + k] = estimate_at(extent * (2 * across - 1), SLOT_MOVING, symmetric);
        }
        piece->count = placed + rest;
    }
    free(map.potential);
    return error->status;
}

gbqd_status reseed(round_state *round, bool *changed, gbqd_error *error)
{
    for (gbqd_index s = 0; s < round->job->segment_count && error->status == GBQD_OK; s++) {
        segment *piece = &round->segments[s];
        gbqd_index hopeless = 0;
        for (gbqd_index k = piece->slots.first; k < piece->slots.first + piece->count; k++) {
            const scaled correction = round->measures[k].correction;
            hopeless += correction.mantissa != 0 &&
                        correction.exponent - ilogb(piece->scale) > HOPELESS_CORRECTION;
        }
        if (hopeless * HOPELESS_SHARE > piece->count &&
            reseed_segment(round, piece, error) == GBQD_OK) {
            for (gbqd_index k = 0; k < piece->slots.count; k++) {
                round->measures[piece->slots.first + k] = (measure){0};
            }
            *changed = true;
        }
    }
    return error->status;
}
