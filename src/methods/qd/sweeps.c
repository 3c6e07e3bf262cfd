#include "methods/qd/sweeps.h"

#include "base/timings.h"
#include "methods/memory.h"
#include "methods/qd/sweep/threaded.h"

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

gbqd_index sweeps_limit(const solve_options *options, gbqd_index n)
{
    return options->max_sweeps >= 0 ? options->max_sweeps
                                    : DEFAULT_SWEEPS + DEFAULT_SWEEPS_A_ROW * n;
}

double sweep_seconds(const solve_task *task)
{
    const lattice_shape *shape = &task->problem->input->factors.shape;
    if (!problem_has_lattice(task->problem->input) || task->problem->positive) {
        return INFINITY;
    }
    const group_layout layout = layout_choose(shape, task->ranks->size, task->options->group_size);
    const gbqd_index slices = (gbqd_index)layout.groups * sweep_threads(task->ranks, shape);
    return seconds_sweep_step(shape->p, shape->has_b, layout.group_size) * shape->theta *
           (double)even_share(shape->n, slices, 0).count;
}

/* Dropping a coupling moves eigenvalues by it over their relative gap, so leave room for that. */
static double negligible_coupling(const solve_options *options)
{
    return fmax(DBL_EPSILON, fmin(options->tolerance / 1000, 1e-10));
}

/* In `copies` of an even share of the lattice. */
static footprint footprint_in_copies(const solve_task *task, const lattice_shape *shape,
                                     double copies)
{
    const group_layout layout = layout_choose(shape, task->ranks->size, task->options->group_size);
    const double block = (double)shape->p * shape->p * sizeof(double);
    const double rows = (double)even_share(shape->n, layout.groups, 0).count;
    return (footprint){.each = (copies * rows * lattice_slots(shape) / layout.group_size +
                                WORK_BLOCKS_A_THREAD * task->ranks->threads + BLOCKS_OF_PROBES) *
                                   block +
                               BYTES_A_VALUE * (double)task->problem->order};
}

/* While they move, a rank holds its old rows and its new ones. */
static bool may_move_rows(const solve_task *task, const lattice_shape *shape)
{
    return task->ranks->size > 1 &&
           footprint_fits(&task->costs->room,
                          footprint_in_copies(task, shape, 2 * MOST_ROW_SHARES));
}

lattice_shape sweeps_shape(const solve_task *task)
{
    const problem *input = task->problem->input;
    return problem_has_lattice(input) ? input->factors.shape
                                      : band_lattice_shape(&task->problem->matrix,
                                                           index_max(1, task->options->block_size));
}

/* To sweep, and to check by probes. */
memory_peak sweeps_memory(const solve_task *task)
{
    const lattice_shape shape = sweeps_shape(task);
    const bool from_band = !problem_has_lattice(task->problem->input);
    const footprint own = footprint_in_copies(
        task, &shape, may_move_rows(task, &shape) ? 2 * MOST_ROW_SHARES : 1 + from_band);
    return from_band ? peak_with(&task->costs->room, peak_to_refine(task, 1),
                                 footprint_with_band(task, own))
                     : peak_with(&task->costs->room, (memory_peak){0}, own);
}

static gbqd_status factor_matrix(const solve_task *task, lattice *factored, gbqd_error *error)
{
    sweep_state *sweeps = sweeps_of(task);
    sweeps->place = band_safe_origin(&task->problem->matrix);
    sweeps->exponent = task->problem->exponent;
    const band_factoring request = {&task->problem->matrix,
                                    sweeps_shape(task),
                                    sweeps->place,
                                    {.instructions = task->options->instructions}};
    lattice_from_band(&request, task->ranks, factored, error);
    return team_agree(task->ranks, error);
}

static void open_front(const solve_task *task, const lattice *source, gbqd_error *error)
{
    const solve_options *options = task->options;
    sweep_state *sweeps = sweeps_of(task);
    wavefront *front = &sweeps->front;
    const wavefront_options settings = {
        options->group_size,
        {source->shape.p, options->backend, options->instructions, (int)options->grid_block},
        negligible_coupling(options)};
    sweeps->is_open = true;
    wavefront_create(front, task->ranks, source, sweeps->done, &settings, error);
    front->peak = sweeps->peak;
    if (error->status == GBQD_OK && sweeps->keeps_history) {
        front->norms = &sweeps->norms;
        history_open(front->norms, &source->shape, error);
    }
    if (team_agree(task->ranks, error) == GBQD_OK) {
        const group_layout layout = front->layout;
        task_note(task, "wavefront: n = %lld, p = %d, theta = %d on %d group(s) of %d rank(s), %s",
                  (long long)source->shape.n, source->shape.p, source->shape.theta, layout.groups,
                  layout.group_size, block_backend_name(&settings.blocks, layout.group_size));
    }
}

gbqd_status sweeps_open(const solve_task *task, gbqd_error *error)
{
    sweep_state *sweeps = sweeps_of(task);
    if (sweeps->is_open) {
        return error->status;
    }
    if (sweeps->resumed) {
        open_front(task, sweeps->resumed, error);
        lattice_free(sweeps->resumed);
        sweeps->resumed = NULL;
        return error->status;
    }
    lattice factored = {0};
    sweeps->done = 0;
    sweeps->peak = 0;
    sweeps->from_band = !problem_has_lattice(task->problem->input);
    history_free(&sweeps->norms);
    if (!sweeps->from_band || factor_matrix(task, &factored, error) == GBQD_OK) {
        open_front(task, sweeps->from_band ? &factored : &task->problem->input->factors, error);
    }
    lattice_free(&factored);
    return error->status;
}

void sweeps_close(const solve_task *task, gbqd_error *error)
{
    sweep_state *sweeps = sweeps_of(task);
    wavefront *front = &sweeps->front;
    if (!sweeps->is_open) {
        return;
    }
    if (error->status == GBQD_OK && front->broken.sweep == 0) {
        history_sample(front->norms, &front->space, &front->factors, front->sweep, true);
        history_gather(front->norms, &front->ranks, front->sweep);
    }
    solve_counters *counters = task->counters;
    counters->row_steps += front->space.group.rank == 0 ? front->passes : 0;
    counters->messages += front->neighbours.messages;
    counters->bytes += front->neighbours.bytes;
    wavefront_free(front);
    sweeps->is_open = false;
    team_agree(task->ranks, error);
}

bool can_sweep(const wavefront *front, gbqd_index goal)
{
    return front->sweep < goal && front->coupled > 0 && front->broken.sweep == 0;
}

void sweep_to(const solve_task *task, gbqd_index goal, failure *failed, gbqd_error *error)
{
    wavefront *front = &sweeps_of(task)->front;
    const gbqd_index every = task->runner.pacing->save ? task->options->every_sweeps : 0;
    const bool may_move = front->layout.groups > 1 && may_move_rows(task, &front->factors.shape);
    pace_stage(task->runner.pacing, (double)goal, "sweeps");
    while (error->status == GBQD_OK && can_sweep(front, goal)) {
        const double started = clock_seconds();
        gbqd_index next = every > 0 ? index_min(goal, (front->sweep / every + 1) * every) : goal;
        next = index_min(next, front->sweep + wavefront_stint(front, task->ranks->threads));
        unsigned wishes = wavefront_run_threaded(front, next, task->runner.pacing, error);
        if (may_move && can_sweep(front, goal) && wavefront_rebalance(front, error)) {
            task->counters->row_moves++;
        }
        task_time(task, TIMER_SWEEPS, started);
        sweeps_of(task)->done = front->broken.sweep > 0 ? front->broken.sweep - 1 : front->sweep;
        sweeps_of(task)->peak = front->peak;
        if (front->broken.sweep == 0 && error->status == GBQD_OK) {
            wishes |= every > 0 && front->sweep % every == 0 ? WISH_SAVE : 0;
            wishes |= front->sweep == task->options->max_sweeps ? WISH_SAVE : 0;
            pace_act(task->runner.pacing, task->ranks, wishes, error);
        }
    }
    const breakdown *broken = &front->broken;
    if (broken->sweep > 0) {
        *failed = failure_of(
            FAILURE_BREAKDOWN, NULL, "breakdown in sweep %lld at block row %lld: %s",
            (long long)broken->sweep, (long long)broken->row + 1,
            broken->overflow ? "the blocks overflowed, as they do after a nearly singular q"
                             : "its q is singular, and the sweep divides by it");
    }
}

const char *sweeps_refuse(const solve_task *task)
{
    const problem *input = task->problem->input;
    return problem_is_pencil(input) ? "a pencil" : problem_is_real(input) ? NULL : "complex input";
}
