/* Starting values from the spectra of the two halves of a matrix, recursively.
 *
 * Cutting a band changes it by low rank, so the halves' eigenvalues have the right density
 * everywhere, and the localised ones are right already. The recursion runs from the bottom up, a
 * level at a time: at level L each part is in 2^L pieces, unless its leaves are fewer. */
#include "base/timings.h"
#include "check/check.h"
#include "check/precision.h"
#include "extract/symmetric.h"
#include "routes/leaves.h"

#include <stdlib.h>

/* Of f for each eigenvalue: over all levels with the check, and at one level. */
static const double ALL_EVALUATIONS = 5;
static const double LEVEL_EVALUATIONS = 2;

enum {
    SMALLEST_LEAF = 12,
    LEAF_BANDWIDTHS = 3 /* halves much shorter than the band is wide say little of the whole */
};

/* How many times to halve a part before its pieces go to the dense solver. */
static int halvings_of(const band *part)
{
    const gbqd_index leaf = index_max(SMALLEST_LEAF, LEAF_BANDWIDTHS * (gbqd_index)part->upper);
    int halvings = 0;
    while (part->order >> (halvings + 1) >= leaf) {
        halvings++;
    }
    const double kind = dense_kind_factor(part->to_imag != 0, part->to_b != 0);
    /* Dense beats refinement on pieces that are short for their width. */
    for (; halvings > 0; halvings--) {
        band piece = *part;
        piece.order = part->order >> (halvings - 1);
        const double refined = plan_evaluation_seconds(&piece, LEVEL_EVALUATIONS) +
                               seconds_secular_of_halving(piece.order) / 2;
        if (kind * seconds_dense(piece.order, false) >
            refined + 2 * kind * seconds_dense(piece.order / 2, false)) {
            break;
        }
    }
    return halvings;
}

static route_cost cost(const solve_run *run)
{
    const plan *costs = &run->costs;
    double refining = 0;
    double dense = 0;
    double longest = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        if (halvings_of(part) > 0) {
            refining += plan_evaluation_seconds(part, ALL_EVALUATIONS) +
                        seconds_secular_of_halving(part->order) - plan_check_seconds(part);
        } else {
            const double alone = piece_of_band_seconds(part, (span){0, part->order}, false);
            longest = fmax(longest, alone);
            dense += alone;
        }
    }
    return (route_cost){refining / costs->workers + plan_dense_seconds(costs, longest, dense) +
                            costs->each,
                        true, 1};
}

static int depth_of(const solve_run *run, const band *part)
{
    /* Dense leaves would lose the small eigenvalues, so those of a positive lattice are single
     * rows. */
    return run->positive ? (int)ceil(log2((double)part->order)) : halvings_of(part);
}

static int count_levels(const solve_run *run)
{
    int levels = 0;
    for (gbqd_index k = 0; k < run->matrix.count; k++) {
        levels = (int)index_max(levels, depth_of(run, &run->matrix.parts[k]));
    }
    return levels;
}

static bool borrows_starts(const solve_run *run)
{
    return count_levels(run) > 0;
}

/* Lists the leaves of all parts, or the pieces that are joined at a level. Returns their count. */
static gbqd_index list_pieces(const solve_run *run, bool leaves, int level, span *pieces)
{
    gbqd_index count = 0;
    for (const band *part = run->matrix.parts; part < run->matrix.parts + run->matrix.count;
         part++) {
        const int depth = depth_of(run, part);
        const int cuts = leaves ? depth : level;
        for (gbqd_index k = 0; (leaves || level < depth) && k < (gbqd_index)1 << cuts; k++) {
            const gbqd_index first = (part->order * k) >> cuts;
            const gbqd_index end = (part->order * (k + 1)) >> cuts;
            if (end > first) {
                pieces[count++] = (span){part->first + first, end - first};
            }
        }
    }
    return count;
}

/* Level 0, the whole of each part, is the check's. */
static gbqd_status climb(solve_run *run, const prepared *stand_in, span *pieces, gbqd_error *error)
{
    solve_state *state = run->state;
    const int levels = count_levels(run);
    if (state->levels_left == 0 && levels > 1) {
        state->levels_left = levels - 1;
        run_enter(run, STEP_START, error);
    }
    while (state->levels_left > 0 && error->status == GBQD_OK) {
        const int level = state->levels_left;
        refinement_request request = {run->positive,
                                      pieces,
                                      list_pieces(run, false, level, pieces),
                                      .stand_in = stand_in,
                                      .tentative = true,
                                      .borrowed_starts = true};
        bool settled = false;
        pace_stage(run->runner.pacing, 0, "halving, level %d of %d", levels - level, levels);
        request.bits = state->bits;
        if (run_refine(run, &request, &settled, error) == GBQD_OK) {
            estimates_open_all(&run->estimates);
            request.segment_count = list_pieces(run, false, level - 1, pieces);
            precision_fit_starts(run, request, error);
            state->levels_left--;
            run_enter(run, STEP_START, error);
        }
    }
    return error->status;
}

/* The pieces of a pencil can be singular, or of any degree, so a regular one stands in for it. */
static gbqd_status start(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    span *pieces = allocate(error, run->order, sizeof *pieces);
    prepared regular = {0};
    const prepared *stand_in = run->pencil ? &regular : NULL;
    if (stand_in) {
        pencil_regularise(&run->matrix, &regular, error);
    }
    if (team_agree(run->ranks, error) == GBQD_OK && run->state->levels_left == 0) {
        estimates_from_leaves(run, stand_in ? stand_in : &run->matrix, pieces,
                              list_pieces(run, true, 0, pieces), false, error);
    }
    if (error->status == GBQD_OK && climb(run, stand_in, pieces, error) == GBQD_OK) {
        check_begin(run, true, error);
    }
    prepared_free(&regular);
    free(pieces);
    return error->status;
}

const route HALVING_ROUTE = {.id = ROUTE_HALVING,
                             .name = "halving",
                             .by_parts = true,
                             .keeps_small_values = true,
                             .cost = cost,
                             .start = start,
                             .borrows_starts = borrows_starts};
