#include "routes/levels.h"

#include "base/timings.h"
#include "check/precision.h"
#include "routes/leaves.h"

#include <stdlib.h>

static const double LEVEL_EVALUATIONS = 2; /* of f for each eigenvalue */

enum {
    SMALLEST_LEAF = 6,
    LEAF_BANDWIDTHS = 3 /* halves much shorter than the band is wide say little of the whole */
};

int halvings_of(const band *part)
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

static int depth_of(const solve_run *run, const band *part)
{
    /* Dense leaves would lose the small eigenvalues, so those of a positive lattice are single
     * rows. */
    return run->positive ? (int)ceil(ieee_log2((double)part->order)) : halvings_of(part);
}

int count_levels(const solve_run *run, const prepared *matrix)
{
    int levels = 0;
    for (gbqd_index k = 0; k < matrix->count; k++) {
        levels = (int)index_max(levels, depth_of(run, &matrix->parts[k]));
    }
    return levels;
}

/* Lists the leaves of all parts, or the pieces that are joined at a level. Returns their count. */
static gbqd_index list_pieces(const solve_run *run, const prepared *matrix, bool leaves, int level,
                              span *pieces)
{
    gbqd_index count = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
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
    const prepared *matrix = stand_in ? stand_in : &run->matrix;
    const int levels = count_levels(run, matrix);
    if (state->levels_left == 0 && levels > 1) {
        state->levels_left = levels - 1;
        run_enter(run, STEP_START, error);
    }
    while (state->levels_left > 0 && error->status == GBQD_OK) {
        const int level = state->levels_left;
        refinement_request request = {run->positive,
                                      pieces,
                                      list_pieces(run, matrix, false, level, pieces),
                                      .stand_in = stand_in,
                                      .tentative = true,
                                      .borrowed_starts = true};
        bool settled = false;
        pace_stage(run->runner.pacing, 0, "halving, level %d of %d", levels - level, levels);
        request.bits = state->bits;
        if (run_refine(run, &request, &settled, error) == GBQD_OK) {
            estimates_open_all(&run->estimates);
            request.segment_count = list_pieces(run, matrix, false, level - 1, pieces);
            if (!stand_in || run->pencil) {
                precision_fit_starts(run, request, error);
            }
            state->levels_left--;
            run_enter(run, STEP_START, error);
        }
    }
    return error->status;
}

gbqd_status starts_by_halving(solve_run *run, const prepared *stand_in, gbqd_error *error)
{
    const prepared *matrix = stand_in ? stand_in : &run->matrix;
    span *pieces = allocate_unset(error, run->order, sizeof *pieces);
    if (team_agree(run->ranks, error) == GBQD_OK && run->state->levels_left == 0) {
        estimates_from_leaves(run, matrix, pieces, list_pieces(run, matrix, true, 0, pieces), false,
                              error);
    }
    if (error->status == GBQD_OK) {
        climb(run, stand_in, pieces, error);
    }
    free(pieces);
    return error->status;
}
