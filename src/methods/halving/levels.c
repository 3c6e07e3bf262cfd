#include "methods/halving/levels.h"

#include "base/timings.h"
#include "methods/dense/leaves.h"
#include "methods/precision.h"
#include "methods/refinement.h"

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
        const double refined = price_of_evaluations(&piece, LEVEL_EVALUATIONS) +
                               seconds_secular_of_halving(piece.order) / 2;
        if (kind * seconds_dense(piece.order, false) >
            refined + 2 * kind * seconds_dense(piece.order / 2, false)) {
            break;
        }
    }
    return halvings;
}

static int depth_of(const solve_task *task, const band *part)
{
    /* Dense leaves would lose the small eigenvalues, so those of a positive lattice are single
     * rows. */
    return task->problem->positive ? (int)ceil(ieee_log2((double)part->order)) : halvings_of(part);
}

int count_levels(const solve_task *task, const prepared *matrix)
{
    int levels = 0;
    for (gbqd_index k = 0; k < matrix->count; k++) {
        levels = (int)index_max(levels, depth_of(task, &matrix->parts[k]));
    }
    return levels;
}

/* Lists the leaves of all parts, or the pieces that are joined at a level. Returns their count. */
static gbqd_index list_pieces(const solve_task *task, const prepared *matrix, bool leaves,
                              int level, span *pieces)
{
    gbqd_index count = 0;
    for (const band *part = matrix->parts; part < matrix->parts + matrix->count; part++) {
        const int depth = depth_of(task, part);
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

/* Raises the precision until the estimates, as starts for this request, are clear of the noise.
 * Starts that went through a lower one first would be lost, and slow to bring back. */
static void fit_precision(const solve_task *task, refinement_request request, gbqd_error *error)
{
    while (estimates_are_in_noise(task, &request, error)) {
        const int bits = precision_after(task, request.bits, task_goal(task), true);
        if (bits == 0) {
            break;
        }
        request.bits = bits;
    }
    if (request.bits > task->iteration->bits) {
        task->iteration->bits = request.bits;
        task_note(task, "precision: the starting values go on in %d bits", request.bits);
    }
}

/* Level 0, the whole of each part, is the check's. */
static gbqd_status climb(const solve_task *task, const prepared *auxiliary, span *pieces,
                         gbqd_error *error)
{
    iteration_state *state = task->iteration;
    const prepared *matrix = auxiliary ? auxiliary : &task->problem->matrix;
    const int levels = count_levels(task, matrix);
    const bool may_need_bits =
        !task->problem->positive && (!auxiliary || prepared_is_pencil(auxiliary));
    if (state->levels_left == 0 && levels > 1) {
        state->levels_left = levels - 1;
        task_safe_point(task, error);
    }
    while (state->levels_left > 0 && error->status == GBQD_OK) {
        const int level = state->levels_left;
        refinement_request request = {pieces,
                                      list_pieces(task, matrix, false, level, pieces),
                                      .auxiliary = auxiliary,
                                      .tentative = true,
                                      .borrowed_starts = true,
                                      .bits = state->bits};
        pace_stage(task->runner.pacing, 0, "halving, level %d of %d", levels - level, levels);
        refine_estimates(task, &request, error);
        if (error->status == GBQD_OK) {
            estimates_open_all(task->estimates);
            request.segment_count = list_pieces(task, matrix, false, level - 1, pieces);
            if (may_need_bits) {
                fit_precision(task, request, error);
            }
            state->levels_left--;
            task_safe_point(task, error);
        }
    }
    return error->status;
}

gbqd_status starts_by_halving(const solve_task *task, const prepared *auxiliary, gbqd_error *error)
{
    const prepared *matrix = auxiliary ? auxiliary : &task->problem->matrix;
    span *pieces = allocate_unset(error, task->problem->order, sizeof *pieces);
    if (team_agree(task->ranks, error) == GBQD_OK && task->iteration->levels_left == 0) {
        estimates_from_leaves(task, matrix, pieces, list_pieces(task, matrix, true, 0, pieces),
                              false, error);
    }
    if (error->status == GBQD_OK) {
        climb(task, auxiliary, pieces, error);
    }
    free(pieces);
    return error->status;
}
