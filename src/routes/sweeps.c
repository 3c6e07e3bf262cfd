#include "routes/sweeps.h"

#include "base/timings.h"
#include "extract/extract.h"
#include "sweep/threaded.h"

#include <float.h>

/* Ten thousand sweeps separate moduli that differ by 0.4 %, and long lattices must sort first. */
enum {
    DEFAULT_SWEEPS = 10000,
    DEFAULT_SWEEPS_A_ROW = 32
};

static const double WORK_BLOCKS_A_THREAD =
    40;                                     /* for the sweep, and then for dense QR on two rows */
static const double BLOCKS_OF_PROBES = 128; /* eight complex fronts of two block rows by four */
static const double BYTES_A_VALUE = 400;    /* while they are extracted and probed */

gbqd_index sweeps_limit(const solve_run *run, gbqd_index n)
{
    return run->options->max_sweeps >= 0 ? run->options->max_sweeps
                                         : DEFAULT_SWEEPS + DEFAULT_SWEEPS_A_ROW * n;
}

/* Dropping a coupling moves eigenvalues by it over their relative gap, so leave room for that. */
static double negligible_coupling(const solve_options *options)
{
    return fmax(DBL_EPSILON, fmin(options->tolerance / 1000, 1e-10));
}

/* In `copies` of an even share of the lattice. */
static footprint footprint_in_copies(const solve_run *run, const lattice_shape *shape,
                                     double copies)
{
    const group_layout layout = layout_choose(shape, run->ranks->size, run->options->group_size);
    const double block = (double)shape->p * shape->p * sizeof(double);
    const double rows = (double)even_share(shape->n, layout.groups, 0).count;
    return (footprint){.each = (copies * rows * lattice_slots(shape) / layout.group_size +
                                WORK_BLOCKS_A_THREAD * run->ranks->threads + BLOCKS_OF_PROBES) *
                                   block +
                               BYTES_A_VALUE * (double)run->order};
}

/* While they move, a rank holds its old rows and its new ones. */
static bool may_move_rows(const solve_run *run, const lattice_shape *shape)
{
    return run->ranks->size > 1 &&
           footprint_fits(&run->costs.room, footprint_in_copies(run, shape, 2 * MOST_ROW_SHARES));
}

lattice_shape sweeps_shape(const solve_run *run, bool windows)
{
    const problem *input = run->task->input;
    const lattice_shape *given = &input->factors.shape;
    if (!problem_has_lattice(input)) {
        return band_lattice_shape(&run->matrix, index_max(1, run->options->block_size));
    }
    return windows ? (lattice_shape){TODA_II, 1, given->theta * given->p, true,
                                     (given->n + given->theta - 1) / given->theta}
                   : *given;
}

memory_peak sweeps_peak(const solve_run *run, bool windows)
{
    const lattice_shape shape = sweeps_shape(run, windows);
    const bool from_band = windows || !problem_has_lattice(run->task->input);
    footprint own = footprint_in_copies(
        run, &shape, may_move_rows(run, &shape) ? 2 * MOST_ROW_SHARES : 1 + from_band);
    own.each += windows ? run->ranks->threads * window_bytes(shape.n, shape.p) : 0;
    return from_band ? peak_with(&run->costs.room, run_peak_to_refine(run, 1),
                                 run_footprint_with_band(run, own))
                     : peak_with(&run->costs.room, (memory_peak){0}, own);
}

memory_peak sweeps_memory(const solve_run *run)
{
    return sweeps_peak(run, false);
}

static gbqd_status factor_matrix(solve_run *run, lattice *factored, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    lattice_shape shape = band_lattice_shape(&run->matrix, index_max(1, run->options->block_size));
    sweep_state *sweeps = &run->state->sweeps;
    sweeps->from_band = true;
    sweeps->place = band_safe_origin(&run->matrix);
    sweeps->exponent = run->exponent;
    const band_factoring request = {
        &run->matrix, shape, sweeps->place, {.instructions = run->options->instructions}};
    lattice_from_band(&request, run->ranks, factored, error);
    return team_agree(run->ranks, error);
}

gbqd_status sweeps_open(solve_run *run, bool windows, gbqd_error *error)
{
    solve_task *task = run->task;
    const solve_options *options = run->options;
    lattice factored = {0};
    const lattice *source = task->resumed ? task->resumed : &task->input->factors;
    if (!task->resumed) {
        run->state->sweeps.done = 0;
        run->state->sweeps.peak = 0;
        run->state->sweeps.from_band = false;
        history_free(&run->state->sweeps.norms);
        if (windows || !problem_has_lattice(task->input)) {
            factor_matrix(run, &factored, error);
            source = &factored;
        }
    }
    wavefront_options settings = {
        options->group_size,
        {0, options->backend, options->instructions, (int)options->grid_block},
        windows,
        negligible_coupling(options)};
    if (error->status == GBQD_OK) {
        task->swept = &run->front.factors;
        wavefront_create(&run->front, run->ranks, source, run->state->sweeps.done, &settings,
                         error);
        run->front.peak = run->state->sweeps.peak;
    }
    if (error->status == GBQD_OK && task->keep_history) {
        run->front.norms = &run->state->sweeps.norms;
        history_open(run->front.norms, &source->shape, error);
    }
    if (team_agree(run->ranks, error) == GBQD_OK) {
        const group_layout layout = run->front.layout;
        settings.blocks.p = source->shape.p;
        run_note(run, "wavefront: n = %lld, p = %d, theta = %d on %d group(s) of %d rank(s), %s",
                 (long long)source->shape.n, source->shape.p, source->shape.theta, layout.groups,
                 layout.group_size, block_backend_name(&settings.blocks, layout.group_size));
    }
    lattice_free(&factored);
    if (task->resumed) {
        lattice_free(task->resumed);
        task->resumed = NULL;
    }
    return error->status;
}

void sweeps_close(solve_run *run, gbqd_error *error)
{
    wavefront *front = &run->front;
    if (!run->task->swept) {
        return;
    }
    if (error->status == GBQD_OK && front->broken.sweep == 0) {
        history_sample(front->norms, &front->space, &front->factors, front->sweep, true);
        history_gather(front->norms, &front->ranks, front->sweep);
    }
    solve_counters *counters = run->counters;
    counters->row_steps += front->space.group.rank == 0 ? front->passes : 0;
    counters->messages += front->neighbours.messages;
    counters->bytes += front->neighbours.bytes;
    wavefront_free(front);
    run->task->swept = NULL;
    team_agree(run->ranks, error);
}

bool can_sweep(const wavefront *front, gbqd_index goal)
{
    return front->sweep < goal && front->coupled > 0 && front->broken.sweep == 0;
}

gbqd_status sweep_to(solve_run *run, gbqd_index goal, gbqd_error *error)
{
    wavefront *front = &run->front;
    const gbqd_index every = run->runner.pacing->save ? run->options->every_sweeps : 0;
    const bool may_move = front->layout.groups > 1 && may_move_rows(run, &front->factors.shape);
    pace_stage(run->runner.pacing, (double)goal, "sweeps");
    while (error->status == GBQD_OK && can_sweep(front, goal)) {
        const double started = clock_seconds();
        gbqd_index next = every > 0 ? index_min(goal, (front->sweep / every + 1) * every) : goal;
        next = index_min(next, front->sweep + wavefront_stint(front, run->ranks->threads));
        unsigned wishes = wavefront_run_threaded(front, next, run->runner.pacing, error);
        if (may_move && can_sweep(front, goal) && wavefront_rebalance(front, error)) {
            run->counters->row_moves++;
        }
        run_time(run, TIMER_SWEEPS, started);
        run->state->sweeps.done = front->broken.sweep > 0 ? front->broken.sweep - 1 : front->sweep;
        run->state->sweeps.peak = front->peak;
        if (front->broken.sweep == 0 && error->status == GBQD_OK) {
            wishes |= every > 0 && front->sweep % every == 0 ? WISH_SAVE : 0;
            wishes |= front->sweep == run->options->max_sweeps ? WISH_SAVE : 0;
            pace_act(run->runner.pacing, run->ranks, wishes, error);
        }
    }
    const breakdown *broken = &front->broken;
    if (broken->sweep > 0) {
        run_fails(run, FAILURE_BREAKDOWN, NULL, "breakdown in sweep %lld at block row %lld: %s",
                  (long long)broken->sweep, (long long)broken->row + 1,
                  broken->overflow ? "the blocks overflowed, as they do after a nearly singular q"
                                   : "its q is singular, and the sweep divides by it");
    }
    return error->status;
}

const char *sweeps_refuse(const solve_run *run)
{
    const problem *input = run->task->input;
    return problem_is_pencil(input) ? "a pencil" : problem_is_real(input) ? NULL : "complex input";
}
