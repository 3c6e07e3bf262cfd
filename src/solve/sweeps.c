#include "solve/sweeps.h"

#include "extract/extract.h"
#include "lattice/from_band.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* Ten thousand sweeps separate moduli that differ by 0.4 %, and long lattices must sort first. */
enum {
    DEFAULT_SWEEPS = 10000,
    DEFAULT_SWEEPS_A_ROW = 32
};

gbqd_index run_sweep_limit(const solve_run *run, gbqd_index n)
{
    return run->options->max_sweeps >= 0 ? run->options->max_sweeps
                                         : DEFAULT_SWEEPS + DEFAULT_SWEEPS_A_ROW * n;
}

/* Dropping a coupling moves eigenvalues by it over their relative gap, so leave room for that. */
static double negligible_coupling(const solve_options *options)
{
    return fmax(DBL_EPSILON, fmin(options->tolerance / 1000, 1e-10));
}

static gbqd_status factor_matrix(solve_run *run, lattice *factored, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    lattice_shape shape = band_lattice_shape(&run->matrix, index_max(1, run->options->block_size));
    band_origin place = band_safe_origin(&run->matrix);
    record_put(&run->clock->state, "origin", (double[]){place.origin, place.filler, run->exponent},
               3, error);
    lattice_from_band(&run->matrix, &shape, place, &run->clock->ranks, factored, error);
    return team_agree(&run->clock->ranks, error);
}

gbqd_status open_wavefront(solve_run *run, bool windows, gbqd_error *error)
{
    solve_task *task = run->task;
    const solve_options *options = run->options;
    lattice factored = {0};
    const lattice *source = task->resumed ? task->resumed : &task->input->factors;
    if (!task->resumed) {
        task->sweep = 0;
        record_remove(&run->clock->state, "history");
        record_remove(&run->clock->state, "origin");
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
        task->front = &run->front;
        wavefront_create(&run->front, &run->clock->ranks, source, task->sweep, &settings, error);
    }
    if (error->status == GBQD_OK && task->keep_history) {
        history_open(&run->front.norms, &source->shape, &run->clock->state, error);
    }
    if (team_agree(&run->clock->ranks, error) == GBQD_OK) {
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

void run_close_wavefront(solve_run *run, gbqd_error *error)
{
    wavefront *front = &run->front;
    if (!run->task->front) {
        return;
    }
    if (error->status == GBQD_OK && front->broken.sweep == 0) {
        history_sample(&front->norms, &front->space, &front->factors, front->sweep, true);
        history_gather(&front->norms, &front->ranks, front->sweep);
    }
    history_store(&front->norms, &run->clock->state, error);
    solve_counters *counters = &run->result->counters;
    counters->row_steps += front->space.group.rank == 0 ? front->passes : 0;
    counters->messages += front->neighbours.messages;
    counters->bytes += front->neighbours.messages * front->neighbours.size * sizeof(double);
    wavefront_free(front);
    run->task->front = NULL;
    team_agree(&run->clock->ranks, error);
}

bool can_sweep(const wavefront *front, gbqd_index goal)
{
    return front->sweep < goal && front->coupled > 0 && front->broken.sweep == 0;
}

gbqd_status sweep_to(solve_run *run, gbqd_index goal, gbqd_error *error)
{
    wavefront *front = &run->front;
    const gbqd_index every = run->clock->save ? run->options->every_sweeps : 0;
    pace_stage(run->clock, (double)goal, "sweeps");
    while (error->status == GBQD_OK && can_sweep(front, goal)) {
        const double started = clock_seconds();
        gbqd_index next = every > 0 ? index_min(goal, (front->sweep / every + 1) * every) : goal;
        unsigned wishes = wavefront_run(front, next, run->clock);
        run_time(run, TIMER_SWEEPS, started);
        run->task->sweep = front->broken.sweep > 0 ? front->broken.sweep - 1 : front->sweep;
        if (front->broken.sweep == 0) {
            wishes |= every > 0 && front->sweep % every == 0 ? WISH_SAVE : 0;
            wishes |= front->sweep == run->options->max_sweeps ? WISH_SAVE : 0;
            pace_act(run->clock, wishes, error);
        }
    }
    const breakdown *broken = &front->broken;
    if (broken->sweep > 0) {
        run_fails(run, OUTCOME_BREAKDOWN, "breakdown in sweep %lld at block row %lld: %s%s",
                  (long long)broken->sweep, (long long)broken->row + 1,
                  broken->overflow ? "the blocks overflowed, as they do after a nearly singular q"
                                   : "its q is singular, and the sweep divides by it",
                  run->options->method == METHOD_QD ? ". Try method = auto" : "");
    }
    return error->status;
}

/* Undoes the origin and the scale of a lattice made from a band, and drops its filler rows. */
static void undo_origin(const solve_run *run, dense_value *values, gbqd_index count)
{
    const record_field *field = record_find(&run->clock->state, "origin");
    if (!field) {
        return;
    }
    const double origin = field->values[0];
    const double filler = field->values[1] - origin;
    for (; count > run->order; count--) {
        gbqd_index nearest = -1;
        for (gbqd_index k = 0; k < count; k++) {
            if (values[k].imag == 0 && (nearest < 0 || fabs(values[k].real - filler) <
                                                           fabs(values[nearest].real - filler))) {
                nearest = k;
            }
        }
        if (nearest < 0) { /* no real value is left, so the last pair gives way */
            values[count - 2].imag = 0;
            nearest = count - 1;
        }
        memmove(values + nearest, values + nearest + 1,
                (size_t)(count - 1 - nearest) * sizeof *values);
    }
    const int exponent = (int)field->values[2];
    for (dense_value *value = values; value < values + count; value++) {
        *value = (dense_value){ldexp(value->real + origin, exponent), ldexp(value->imag, exponent),
                               ldexp(value->sensitivity, exponent), 1};
    }
}

gbqd_status extract_estimates(solve_run *run, const double *couplings, bool conditions,
                              gbqd_error *error)
{
    const double started = clock_seconds();
    const wavefront *front = &run->front;
    const gbqd_index count = front->factors.shape.n * front->factors.shape.p;
    dense_value *values = allocate(error, count, sizeof *values);
    extraction job = {run->clock,
                      &front->factors,
                      couplings,
                      front->options.change_basis,
                      conditions,
                      front->options.negligible,
                      (uint64_t)front->sweep};
    if (team_agree(&run->clock->ranks, error) == GBQD_OK &&
        extract(&job, values, error) == GBQD_OK) {
        undo_origin(run, values, count);
        run_take_values(run->items, values, run->order);
        if (!isfinite(estimates_radius(run->items, run->order))) {
            run_fails(run, OUTCOME_BREAKDOWN, "breakdown: the eigenvalues of the blocks overflow");
        }
    }
    free(values);
    run_time(run, TIMER_EXTRACTION, started);
    return error->status;
}

double *measure_couplings(solve_run *run, gbqd_index *worst, gbqd_error *error)
{
    const gbqd_index n = run->front.factors.shape.n;
    double *couplings = allocate(error, n, sizeof *couplings);
    if (team_agree(&run->clock->ranks, error) != GBQD_OK) {
        free(couplings);
        return NULL;
    }
    wavefront_couplings(&run->front, couplings);
    *worst = 0;
    for (gbqd_index m = 0; m + 1 < n && !isnan(couplings[*worst]); m++) {
        *worst = couplings[m] <= couplings[*worst] ? *worst : m;
    }
    if (isnan(couplings[*worst]) && run->result->outcome == OUTCOME_CONVERGED) {
        run_fails(run, OUTCOME_BREAKDOWN, "breakdown at block row %lld: the blocks overflowed",
                  (long long)*worst + 1);
    }
    return couplings;
}
