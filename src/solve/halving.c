/* Starting values from the spectra of the two halves of a matrix, recursively.
 *
 * Cutting a band changes it by low rank, so the halves' eigenvalues have the right density
 * everywhere, and the localised ones are right already. The recursion runs from the bottom up, a
 * level at a time: at level L each part is in 2^L pieces, unless its leaves are fewer. */
#include "base/random.h"
#include "base/shared_job.h"
#include "extract/symmetric.h"
#include "solve/run.h"

#include <float.h>
#include <stdlib.h>

typedef struct {
    const solve_run *run;
    const span *leaves;
    bool conditions;
    double seconds;
} leaf_job;

static int depth_of(const solve_run *run, const band *part)
{
    /* Dense leaves would lose the small eigenvalues, so those of a positive lattice are single
     * rows. */
    return run->positive ? (int)ceil(log2((double)part->order)) : plan_halvings(part);
}

int run_levels(const solve_run *run)
{
    int levels = 0;
    for (gbqd_index k = 0; k < run->matrix.count; k++) {
        levels = (int)index_max(levels, depth_of(run, &run->matrix.parts[k]));
    }
    return levels;
}

/* Appends the pieces of a part at a level, or only counts them. */
static gbqd_index add_pieces(const band *part, int level, span *pieces, gbqd_index count)
{
    for (gbqd_index k = 0; k < (gbqd_index)1 << level; k++) {
        gbqd_index first = (part->order * k) >> level;
        gbqd_index end = (part->order * (k + 1)) >> level;
        if (end > first) {
            pieces[count++] = (span){part->first + first, end - first};
        }
    }
    return count;
}

static dense_request request_for(const leaf_job *job, gbqd_index leaf)
{
    const span rows = job->leaves[leaf];
    const band *part = part_of_row(&job->run->matrix, rows.first);
    return (dense_request){part, {rows.first - part->first, rows.count}, job->conditions, {0, 0}};
}

static double leaf_seconds(const leaf_job *job, gbqd_index leaf)
{
    const dense_request request = request_for(job, leaf);
    return piece_of_band_seconds(request.matrix, request.rows, job->conditions);
}

static bool is_shared(const leaf_job *job, gbqd_index leaf)
{
    const dense_request request = request_for(job, leaf);
    return dense_is_shared(request.rows.count, job->seconds - leaf_seconds(job, leaf),
                           job->run->clock->ranks.size) &&
           !is_symmetric(request.matrix, request.rows);
}

static void run_leaf(void *context, gbqd_index leaf, double *result, gbqd_error *error)
{
    const leaf_job *job = context;
    dense_request request = request_for(job, leaf);
    if (request.rows.count == 1) {
        const solve_run *run = job->run;
        double value = run->positive ? ldexp(*lattice_q(&run->whole, 0, leaf), -run->exponent)
                                     : *band_at(request.matrix, 0, 0);
        *(dense_value *)result = (dense_value){value, 0, DBL_EPSILON * fabs(value), 1};
    } else if (is_symmetric(request.matrix, request.rows)) {
        symmetric_eigenvalues(&request, (dense_value *)result, error);
    } else if (!is_shared(job, leaf)) {
        dense_eigenvalues(&request, (dense_value *)result, error);
    }
}

static gbqd_status solve_leaves(leaf_job *job, gbqd_index count, dense_value *values,
                                gbqd_index *offsets, gbqd_error *error)
{
    pace *clock = job->run->clock;
    for (gbqd_index k = 0; k < count; k++) {
        offsets[k + 1] = offsets[k] + job->leaves[k].count * DENSE_NUMBERS;
        job->seconds += leaf_seconds(job, k);
    }
    shared_job leaves = {.count = count,
                         .offsets = offsets,
                         .seconds = job->seconds,
                         .key = random_key((uint64_t)count, job->conditions),
                         .context = job,
                         .run = run_leaf};
    for (gbqd_index k = 0; k < count; k++) {
        leaves.key += is_shared(job, k);
    }
    pace_stage(clock, 0, "dense QR");
    gbqd_status status = shared_job_run(clock, &leaves, (double *)values, error);
    for (gbqd_index k = 0; k < count && status == GBQD_OK; k++) {
        if (is_shared(job, k)) {
            dense_request request = request_for(job, k);
            status = dense_eigenvalues_together(&clock->ranks, &request,
                                                values + job->leaves[k].first, error);
        }
    }
    return status;
}

gbqd_status start_by_leaves(solve_run *run, bool halve, bool conditions, gbqd_error *error)
{
    const double started = clock_seconds();
    span *leaves = allocate(error, run->order, sizeof *leaves);
    gbqd_index *offsets = allocate(error, run->order + 1, sizeof *offsets);
    dense_value *values = allocate(error, run->order, sizeof *values);
    if (team_agree(&run->clock->ranks, error) == GBQD_OK) {
        gbqd_index count = 0;
        for (gbqd_index k = 0; k < run->matrix.count; k++) {
            const band *part = &run->matrix.parts[k];
            count = add_pieces(part, halve ? depth_of(run, part) : 0, leaves, count);
        }
        solve_leaves(&(leaf_job){run, leaves, conditions, 0}, count, values, offsets, error);
        run_take_values(run->items, values, run->order);
    }
    free(leaves);
    free(offsets);
    free(values);
    run_time(run, TIMER_EXTRACTION, started);
    return error->status;
}

/* The parts that have something to do at a level. A part of one row is its own eigenvalue. */
static gbqd_index list_segments(solve_run *run, int level, span *segments)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < run->matrix.count; k++) {
        const band *part = &run->matrix.parts[k];
        if (part->order == 1) {
            double value = *band_at(part, 0, 0);
            run->items[part->first] =
                (estimate){.real = value, .state = SLOT_FIXED, .error = DBL_EPSILON * fabs(value)};
        } else if (level == 0 || level < depth_of(run, part)) {
            count = add_pieces(part, level, segments, count);
        }
    }
    return count;
}

gbqd_status refine_level(solve_run *run, determinant *f, int level, bool *settled,
                         gbqd_error *error)
{
    span *segments = allocate(error, run->order, sizeof *segments);
    if (team_agree(&run->clock->ranks, error) == GBQD_OK) {
        refinement job = {.clock = run->clock,
                          .f = f,
                          .segments = segments,
                          .segment_count = list_segments(run, level, segments),
                          .relative = run->positive,
                          .tolerance = run->options->tolerance,
                          .tentative = level > 0,
                          .rough = run->result->route == ROUTE_HALVING && run_levels(run) > 0};
        refine(&job, run->items, settled, error);
    }
    free(segments);
    return error->status;
}
