/* Values from tridiagonals that are similar to the parts.
 *
 * The reduction is not backward stable, so it is made at least twice: first on dithered entries,
 * which also gives the sensitivities, and then from the other end. Where the two disagree, further
 * attempts are made as long as they are cheaper than refining the eigenvalues in doubt. */
#include "base/random.h"
#include "base/timings.h"
#include "check/check.h"
#include "check/probes.h"
#include "check/witness.h"
#include "evaluate/on_entries.h"
#include "routes/levels.h"

#include <float.h>
#include <stdlib.h>

enum {
    PLAIN_ATTEMPTS = 3, /* one more would repeat the course of an earlier one */
    MOST_ATTEMPTS = 6,
    /* If one in this many of the eigenvalues in doubt is not even fixed by the tridiagonal's own
     * numbers, it is that form which is ill-conditioned, and no attempt will do better. */
    HOPELESS_SHARE = 4,
    NARROWEST_CHOSEN = 4 /* bandwidth; refining a narrower band is as quick, and safer */
};

/* Makes the roundings of two attempts independent, even if a matrix reads the same backwards. */
static const double FINE_DITHER = 0x1p-100;

static const double ROOT_EVALUATIONS = 5; /* of a tridiagonal's f, for each eigenvalue */

static const double BYTES_A_ROOT =
    450; /* its row of the tridiagonal, and earlier attempts' roots */

static double attempt_seconds(const solve_run *run, bool stirred)
{
    const plan *costs = &run->costs;
    const int workers = costs->ranks > 1 ? costs->ranks : costs->workers;
    double seconds = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const band narrow = {
            .order = part->order, .lower = 1, .upper = 1, .to_imag = part->to_imag};
        const double roots =
            expansion_factor(2) * plan_evaluation_seconds(&narrow, ROOT_EVALUATIONS) +
            seconds_secular_of_halving(part->order);
        seconds += reduce_seconds(part, stirred, workers, costs->instructions) +
                   roots / costs->vector_speed;
    }
    return seconds;
}

static route_cost cost(const solve_run *run)
{
    const plan *costs = &run->costs;
    const bool each = run->options->check == CHECK_EACH;
    const double seconds = 2 * attempt_seconds(run, false) +
                           (each ? costs->each : costs->probes * INNER_PROBES / PROBES);
    int widest = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        widest = (int)index_max(widest, index_max(part->lower, part->upper));
    }
    return (route_cost){seconds, each, widest < NARROWEST_CHOSEN ? INFINITY : 1};
}

static memory_peak memory(const solve_run *run)
{
    const plan *costs = &run->costs;
    const int workers = costs->ranks > 1 ? costs->ranks : costs->workers;
    footprint own = {problem_has_matrix(run->task->input) ? 0 : run_band_bytes(run), 0, 0};
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        own.each = fmax(own.each,
                        reduce_bytes(part, workers, costs->instructions) * workers / costs->ranks);
    }
    own.each += BYTES_A_ROOT * (double)run->order;
    return peak_with(&costs->room, run_peak_to_refine(run, 2), run_footprint_with_band(run, own));
}

static const char *refuses(const solve_run *run)
{
    const gbqd_index bits = run->options->max_bits;
    return problem_is_pencil(run->task->input)     ? "a pencil"
           : bits > 0 && bits < DOUBLE_DOUBLE_BITS ? "a solver.max_bits below 106"
                                                   : NULL;
}

/* On the state's numbers, which it makes if they are not there. Release `parts` with free(). */
static prepared open_tridiagonal(solve_run *run, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    const gbqd_index to_imag = prepared_is_real(&run->matrix) ? 0 : 3 * run->order;
    prepared narrow = {
        .order = run->order, .count = run->matrix.count, .size = 3 * run->order + to_imag};
    if (state->size != 2 * narrow.size || state->parts_done > narrow.count) {
        reduction_state_free(state);
        run->state->levels_left = run->state->round = 0;
        state->tridiagonal = allocate(error, 2 * narrow.size, sizeof(double));
        state->size = state->tridiagonal ? 2 * narrow.size : 0;
    }
    narrow.entries = state->tridiagonal;
    narrow.parts = allocate(error, narrow.count, sizeof *narrow.parts);
    for (gbqd_index k = 0; narrow.parts && narrow.entries && k < narrow.count; k++) {
        const band *part = &run->matrix.parts[k];
        narrow.parts[k] =
            (band){part->first,        part->order,          1, 1, narrow.entries + 3 * part->first,
                   .to_imag = to_imag, .to_low = narrow.size};
    }
    team_agree(run->ranks, error);
    return narrow;
}

/* Returns whether all parts are reduced. */
static bool reduce_parts(solve_run *run, const prepared *narrow, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    const double started = clock_seconds();
    bool broken = false;
    while (state->parts_done < narrow->count && !broken && error->status == GBQD_OK) {
        const band *part = &run->matrix.parts[state->parts_done];
        const reduce_request request = {
            &run->runner,
            run->costs.instructions,
            {.part = part,
             .low = run->low ? run->low + (part->entries - run->matrix.entries) : NULL,
             .reversed = state->attempt % 2,
             .pattern = state->attempt + 1,
             .dither = state->dithered.slots > 0 ? FINE_DITHER : DBL_EPSILON},
            state->stirred ? random_key(0, (uint64_t)state->attempt) : 0};
        pace_stage(run->runner.pacing, 0, "reduction, attempt %d", state->attempt + 1);
        if (reduce_band(&request, &state->part, &narrow->parts[state->parts_done], &broken,
                        error) == GBQD_OK) {
            state->parts_done += !broken;
        }
    }
    run_time(run, TIMER_SWEEPS, started);
    return !broken && error->status == GBQD_OK;
}

/* An earlier attempt's roots would be poor starts where they crowd, and less of a second opinion.
 */
static gbqd_status find_roots(solve_run *run, const prepared *narrow, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    if (!state->has_starts && starts_by_halving(run, narrow, error) == GBQD_OK) {
        check_fit_parts(run);
        state->has_starts = true;
        run_enter(run, STEP_START, error);
    }
    bool settled = false;
    const refinement_request request = {.stand_in = narrow,
                                        .borrowed_starts = count_levels(run, narrow) > 0};
    return error->status == GBQD_OK ? run_refine(run, &request, &settled, error) : error->status;
}

static gbqd_status compare_attempts(solve_run *run, gbqd_error *error)
{
    const reduction_state *state = &run->state->reduction;
    span *parts = allocate(error, run->matrix.count, sizeof *parts);
    for (gbqd_index k = 0; parts && k < run->matrix.count; k++) {
        parts[k] = (span){run->matrix.parts[k].first, run->matrix.parts[k].order};
    }
    if (parts) {
        hear_witnesses(&(witnesses){&state->dithered, &state->earlier, parts, run->matrix.count,
                                    run_goal(run)},
                       &run->estimates, error);
    }
    free(parts);
    return team_agree(run->ranks, error);
}

/* Attempts beyond the first two may cost as much in all as the next route would. */
static bool may_try_again(const solve_run *run, bool stirred)
{
    const int attempt = run->state->reduction.attempt;
    return attempt + 1 < MOST_ATTEMPTS &&
           (run->options->route == ROUTE_REDUCTION ||
            attempt * attempt_seconds(run, stirred) <= route_next_seconds(run));
}

static gbqd_status next_attempt(solve_run *run, bool stirred, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    state->attempt++;
    state->stirred = stirred;
    state->parts_done = 0;
    state->has_starts = false;
    memset(state->tridiagonal, 0, (size_t)state->size * sizeof(double));
    return run_enter(run, STEP_START, error);
}

/* Either ends the attempts, or keeps the roots as they were before the comparison for the next. */
static bool weigh_attempt(solve_run *run, bool stirred, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    estimate_set roots = {0};
    estimates_copy(&roots, &run->estimates, error);
    const gbqd_index blurred = run_count_inaccurate(run);
    compare_attempts(run, error);
    estimates_free(&state->earlier);
    state->earlier = roots;
    const gbqd_index in_doubt = run_count_inaccurate(run);
    const double refining = run->costs.each * (double)in_doubt / (double)run->order;
    if (in_doubt > 0) {
        run_note(run, "reduction: %lld eigenvalues are in doubt after attempt %d",
                 (long long)in_doubt, state->attempt + 1);
    }
    if (in_doubt > HOPELESS_SHARE * blurred && refining > attempt_seconds(run, stirred) &&
        may_try_again(run, stirred)) {
        return false;
    }
    if (run->options->route != ROUTE_REDUCTION &&
        refining > fmax(UNNOTICED_SECONDS, route_next_seconds(run))) {
        run_fails(run, FAILURE_NO_CONVERGENCE, NULL, "too many eigenvalues are in doubt");
    }
    return true;
}

/* Returns whether it was the last. */
static bool make_attempt(solve_run *run, const prepared *narrow, gbqd_error *error)
{
    reduction_state *state = &run->state->reduction;
    const bool reduced = reduce_parts(run, narrow, error);
    const bool stirred = state->stirred || !reduced || state->attempt + 1 >= PLAIN_ATTEMPTS;
    if (error->status != GBQD_OK || (reduced && find_roots(run, narrow, error) != GBQD_OK)) {
        return true;
    }
    if (reduced && state->dithered.slots > 0) {
        return weigh_attempt(run, stirred, error) || next_attempt(run, stirred, error) != GBQD_OK;
    }
    if (reduced) {
        estimates_copy(&state->dithered, &run->estimates, error);
    } else {
        run_note(run, "reduction: attempt %d broke down", state->attempt + 1);
    }
    if (!reduced ? may_try_again(run, stirred) : state->attempt + 1 < MOST_ATTEMPTS) {
        return next_attempt(run, stirred, error) != GBQD_OK;
    }
    if (state->earlier.slots == 0) {
        run_fails(run, FAILURE_BREAKDOWN, NULL, "the reduction broke down");
        return true;
    }
    estimates_copy(&run->estimates, &state->earlier, error);
    estimates_free(&state->earlier);
    compare_attempts(run, error);
    return true;
}

static gbqd_status start(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    const prepared narrow = open_tridiagonal(run, error);
    for (bool last = false; !last && error->status == GBQD_OK;) {
        last = make_attempt(run, &narrow, error);
    }
    free(narrow.parts);
    if (run_goes_on(run, error)) {
        reduction_state_free(&run->state->reduction);
        check_doubted(run, error);
    }
    return error->status;
}

static void conclude(solve_run *run, gbqd_error *error)
{
    if (run_goes_on(run, error) && !run->state->checked_each &&
        run_prepare(run, error) == GBQD_OK) {
        check_by_inner_probes(run, error);
    }
}

const route REDUCTION_ROUTE = {.id = ROUTE_REDUCTION,
                               .name = "reduction",
                               .by_parts = true,
                               .wants_low_parts = true,
                               .refuses = refuses,
                               .cost = cost,
                               .memory = memory,
                               .start = start,
                               .conclude = conclude};
