#include "methods/qd/extract.h"

#include "base/random.h"
#include "base/timings.h"
#include "matrix/lattice/assemble.h"

#include <stdlib.h>

enum {
    BUNDLES = 512 /* whatever the rank count, so that a restart finds the same ones */
};

static const double LONGEST_BUNDLE = 0.2; /* seconds */

/* One dense problem: the rows between two zero couplings. */
typedef struct {
    span rows;
    gbqd_index offset; /* of its values */
    bool shared;       /* by all ranks */
} piece;

/* Consecutive pieces are fetched and solved as one bundle. */
typedef struct {
    const extraction *job;
    piece *pieces;
    gbqd_index piece_count;
    gbqd_index *bundles; /* the first piece of each, and then the piece count */
    gbqd_index *offsets; /* of each bundle's numbers */
    gbqd_index bundle_count;
    gbqd_index shared_count;
    double seconds;
    lattice *slabs; /* for each thread */
} extractor;

static double piece_seconds(const extractor *work, const piece *task)
{
    return seconds_dense(task[1].offset - task->offset, work->job->conditions);
}

static void plan_pieces(extractor *work)
{
    const gbqd_index n = work->job->factors->shape.n;
    const int ranks = work->job->runner->ranks->size;
    for (gbqd_index first = 0, m = 0; m < n; m++) {
        if (m + 1 == n || work->job->couplings[m] == 0) {
            work->pieces[work->piece_count++].rows = (span){first, m + 1 - first};
            work->pieces[work->piece_count].offset = (m + 1) * work->job->factors->shape.p;
            first = m + 1;
        }
    }
    for (gbqd_index k = 0; k < work->piece_count; k++) {
        work->seconds += piece_seconds(work, &work->pieces[k]);
    }
    const double target = fmin(LONGEST_BUNDLE, work->seconds / BUNDLES);
    double filled = INFINITY;
    for (gbqd_index k = 0; k <= work->piece_count; k++) {
        piece *task = &work->pieces[k];
        double seconds = k < work->piece_count ? piece_seconds(work, task) : INFINITY;
        task->shared = k < work->piece_count && dense_is_shared(task[1].offset - task->offset,
                                                                work->seconds - seconds, ranks);
        work->shared_count += task->shared;
        if (!(filled + seconds <= target)) {
            work->offsets[work->bundle_count] = task->offset * DENSE_NUMBERS;
            work->bundles[work->bundle_count++] = k;
            filled = 0;
        }
        filled += seconds;
    }
    work->bundle_count--; /* the last entry only marks the end */
}

/* The rows are taken as a lattice of their own, multiplied out and balanced. */
static void solve_piece(const extractor *work, const lattice *slab, const piece *task,
                        dense_value *values, gbqd_error *error)
{
    const team *ranks = work->job->runner->ranks;
    lattice rows = *slab;
    rows.data = slab->rows.count > 0 ? lattice_block(slab, 0, task->rows.first) : NULL;
    rows.rows = (span){0, rows.shape.n = task->rows.count};
    assembled product = {0};
    prepared balanced = {0};
    const team alone = team_alone();
    if ((!task->shared || ranks->rank == 0) &&
        lattice_assemble(&alone, &rows, false, &product, error) == GBQD_OK) {
        prepare(&alone, &product.matrix, true, &balanced, error);
        balanced.exponent += product.exponent;
    }
    assembled_free(&product);
    if ((task->shared ? prepared_broadcast(ranks, &balanced, error) : error->status) == GBQD_OK) {
        dense_request request = {balanced.parts, {0, balanced.order}, work->job->conditions};
        if (task->shared) {
            dense_eigenvalues_together(ranks, &request, values, error);
        } else {
            dense_eigenvalues(&request, values, error);
        }
    }
    const int exponent = balanced.exponent;
    for (dense_value *value = values; value < values + balanced.order; value++) {
        *value = (dense_value){ldexp(value->real, exponent), ldexp(value->imag, exponent),
                               ldexp(value->sensitivity, exponent)};
    }
    prepared_free(&balanced);
}

static gbqd_status fetch_rows(extractor *work, span rows, int thread, gbqd_error *error)
{
    lattice_free(&work->slabs[thread]);
    return lattice_fetch(work->job->runner->ranks, work->job->factors, rows, &work->slabs[thread],
                         error);
}

static gbqd_status fetch_bundle(void *context, gbqd_index item, int thread, gbqd_error *error)
{
    extractor *work = context;
    span rows = {0, 0};
    if (item >= 0 && !work->pieces[work->bundles[item]].shared) {
        const span last = work->pieces[work->bundles[item + 1] - 1].rows;
        rows.first = work->pieces[work->bundles[item]].rows.first;
        rows.count = last.first + last.count - rows.first;
    }
    return fetch_rows(work, rows, thread, error);
}

static void run_bundle(void *context, gbqd_index item, int thread, void *result, gbqd_error *error)
{
    const extractor *work = context;
    const piece *first = &work->pieces[work->bundles[item]];
    for (const piece *task = first; task < &work->pieces[work->bundles[item + 1]]; task++) {
        if (!task->shared && error->status == GBQD_OK) {
            solve_piece(work, &work->slabs[thread], task,
                        (dense_value *)result + (task->offset - first->offset), error);
        }
    }
}

/* A coupling c that was dropped moves two eigenvalues of size s by c s^2 / gap, or at most
 * s sqrt c. The two move opposite ways, so a distant probe would not notice. */
static void allow_for_split(dense_value *above, gbqd_index above_count, gbqd_index below_count,
                            double negligible)
{
    dense_value *below = above + above_count;
    for (dense_value *a = above; a < below; a++) {
        const double size = fabs(a->real) + fabs(a->imag);
        for (dense_value *b = below; size > 0 && b < below + below_count; b++) {
            double gap = (fabs(a->real - b->real) + fabs(a->imag - b->imag)) / size;
            double moved = size * negligible / fmax(gap, sqrt(negligible)) / 4;
            a->sensitivity = moved > a->sensitivity ? moved : a->sensitivity; /* NaN stays */
            b->sensitivity = moved > b->sensitivity ? moved : b->sensitivity;
        }
    }
}

static void allow_for_splits(const extractor *work, dense_value *values)
{
    const team *ranks = work->job->runner->ranks;
    for (gbqd_index k = 1 + ranks->rank; k < work->piece_count; k += ranks->size) {
        const piece *below = &work->pieces[k];
        allow_for_split(values + below[-1].offset, below->offset - below[-1].offset,
                        below[1].offset - below->offset, work->job->negligible);
    }
    /* The ranks differ only in the sensitivities. */
    team_max(ranks, (double *)values, work->pieces[work->piece_count].offset * DENSE_NUMBERS);
}

static gbqd_status solve_pieces(extractor *work, dense_value *values, gbqd_error *error)
{
    const extraction *job = work->job;
    shared_job bundles = {
        .name = "segments",
        .count = work->bundle_count,
        .offsets = work->offsets,
        .seconds = work->seconds,
        .inputs = random_key(job->key, (uint64_t)(2 * work->shared_count + job->conditions)),
        .context = work,
        .run = run_bundle,
        .fetch = fetch_bundle};
    gbqd_status status = shared_job_run(job->runner, &bundles, values, error);
    for (const piece *task = work->pieces; task < work->pieces + work->piece_count; task++) {
        if (task->shared && status == GBQD_OK &&
            fetch_rows(work, job->runner->ranks->rank == 0 ? task->rows : (span){0, 0}, 0, error) ==
                GBQD_OK) {
            solve_piece(work, work->slabs, task, values + task->offset, error);
        }
        status = error->status;
    }
    return status;
}

gbqd_status extract(const extraction *job, dense_value *values, gbqd_error *error)
{
    const gbqd_index n = job->factors->shape.n;
    extractor work = {.job = job};
    pace_stage(job->runner->pacing, 0, "extraction");
    work.slabs = allocate(error, job->runner->ranks->threads, sizeof *work.slabs);
    work.pieces = allocate(error, n + 1, sizeof *work.pieces);
    work.bundles = allocate(error, n + 1, sizeof *work.bundles);
    work.offsets = allocate(error, n + 1, sizeof *work.offsets);
    if (work.pieces && work.bundles && work.offsets) {
        plan_pieces(&work);
    }
    if (team_agree(job->runner->ranks, error) == GBQD_OK &&
        solve_pieces(&work, values, error) == GBQD_OK && job->conditions) {
        allow_for_splits(&work, values);
    }
    for (int thread = 0; work.slabs && thread < job->runner->ranks->threads; thread++) {
        lattice_free(&work.slabs[thread]);
    }
    free(work.slabs);
    free(work.pieces);
    free(work.bundles);
    free(work.offsets);
    return error->status;
}
