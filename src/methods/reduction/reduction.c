/* Values from tridiagonals that are similar to the parts.
 *
 * The reduction is not backward stable, so it is made at least twice: first on dithered entries,
 * which also gives the sensitivities, and then from the other end. Where the two disagree, further
 * attempts are made as long as they are cheaper than refining the eigenvalues in doubt. */
#include "methods/reduction/reduction.h"

#include "base/random.h"
#include "base/timings.h"
#include "determinant/on_entries.h"
#include "methods/halving/levels.h"
#include "methods/memory.h"
#include "methods/reduction/agreement.h"
#include "methods/refinement.h"

#include <float.h>
#include <stdlib.h>

enum {
    PLAIN_ATTEMPTS = 3, /* one more would repeat the course of an earlier one */
    MOST_ATTEMPTS = 6,
    MOST_MISSING = 2,
    STIRRED_ATTEMPTS = 3, /* that the price of a stirred band allows for */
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

static double attempt_seconds(const solve_task *task, bool stirred)
{
    const prices *costs = task->costs;
    const int workers = costs->ranks > 1 ? costs->ranks : costs->workers;
    double seconds = 0;
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        const band narrow = {
            .order = part->order, .lower = 1, .upper = 1, .to_imag = part->to_imag};
        const double roots = expansion_factor(2) * price_of_evaluations(&narrow, ROOT_EVALUATIONS) +
                             seconds_secular_of_halving(part->order);
        seconds += reduce_seconds(part, stirred && !part->to_b, workers, costs->instructions) +
                   roots / costs->vector_speed;
    }
    return seconds;
}

static bool is_entry(const band *part, gbqd_index i, gbqd_index j)
{
    return band_a(part, i, j) != 0 || band_b(part, i, j) != 0;
}

/* Then the first attempt is likely to break down, and stirred ones to follow. */
static bool has_lopsided_pattern(const prices *costs)
{
    const band *part = largest_part(costs->parts, costs->part_count);
    bool differs = false;
    for (gbqd_index i = 0; part->entries && i < part->order && !differs; i++) {
        for (gbqd_index j = i + 1; j <= index_min(i + part->upper, part->order - 1); j++) {
            differs |= is_entry(part, i, j) != (j - i <= part->lower && is_entry(part, j, i));
        }
    }
    return differs;
}

/* Whether some cut between two rows is crossed by far fewer columns than the band is wide, as after
 * most reorderings. A pencil's division then often fails. */
static bool has_narrows(const band *part)
{
    bool found = false;
    for (gbqd_index cut = part->upper; part->to_b && cut < part->order - part->upper && !found;
         cut++) {
        gbqd_index missing = 0;
        for (gbqd_index i = cut - part->upper; i < cut; i++) {
            gbqd_index j = i + part->upper;
            while (j >= cut && !is_entry(part, i, j)) {
                j--;
            }
            missing += j < cut;
        }
        found = missing > MOST_MISSING;
    }
    return found;
}

static price cost(const solve_task *task)
{
    const prices *costs = task->costs;
    const bool each = task->options->check == CHECK_EACH;
    const double seconds =
        (has_lopsided_pattern(costs) ? STIRRED_ATTEMPTS * attempt_seconds(task, true)
                                     : 2 * attempt_seconds(task, false)) +
        (each ? costs->settling : costs->probes * INNER_PROBES / PROBES);
    return (price){seconds, each, 1,
                   .reserve = widest_side(costs->parts, costs->part_count) < NARROWEST_CHOSEN ||
                              has_narrows(largest_part(costs->parts, costs->part_count))};
}

static memory_peak memory(const solve_task *task)
{
    const prices *costs = task->costs;
    const int workers = costs->ranks > 1 ? costs->ranks : costs->workers;
    footprint own = {problem_has_matrix(task->problem->input) ? 0 : band_bytes(task), 0, 0};
    for (const band *part = costs->parts; part < costs->parts + costs->part_count; part++) {
        own.each = fmax(own.each,
                        reduce_bytes(part, workers, costs->instructions) * workers / costs->ranks);
    }
    own.each += BYTES_A_ROOT * (double)task->problem->order;
    return peak_with(&costs->room, peak_to_refine(task, 2), footprint_with_band(task, own));
}

static bool has_regular_b(const eigenproblem *given)
{
    bool regular = true;
    for (gbqd_index k = 0; k < given->matrix.count; k++) {
        const band *part = &given->matrix.parts[k];
        regular &= given->pencil[k].degree == part->order;
        for (gbqd_index i = 0; i < part->order; i++) {
            regular &= band_b(part, i, i) != 0;
        }
    }
    return regular;
}

static const char *refuses(const solve_task *task)
{
    const gbqd_index bits = task->options->max_bits;
    return task->problem->pencil && !has_regular_b(task->problem)
               ? "a pencil whose B is singular or has a zero on its diagonal"
           : bits > 0 && bits < DOUBLE_DOUBLE_BITS ? "a solver.max_bits below 106"
                                                   : NULL;
}

void reduction_state_free(reduction_state *state)
{
    reduce_progress_free(&state->part);
    free(state->tridiagonal);
    estimates_free(&state->dithered);
    estimates_free(&state->earlier);
    *state = (reduction_state){0};
}

/* On the state's numbers, which it makes if they are not there. Release `parts` with free(). */
static prepared open_tridiagonal(const solve_task *task, gbqd_error *error)
{
    reduction_state *state = task->own;
    const gbqd_index to_imag =
        prepared_is_real(&task->problem->matrix) ? 0 : 3 * task->problem->order;
    prepared narrow = {.order = task->problem->order,
                       .count = task->problem->matrix.count,
                       .size = 3 * task->problem->order + to_imag};
    if (state->size != 2 * narrow.size || state->parts_done > narrow.count) {
        reduction_state_free(state);
        task->iteration->levels_left = task->iteration->round = 0;
        state->tridiagonal = allocate(error, 2 * narrow.size, sizeof(double));
        state->size = state->tridiagonal ? 2 * narrow.size : 0;
    }
    narrow.entries = state->tridiagonal;
    narrow.parts = allocate(error, narrow.count, sizeof *narrow.parts);
    for (gbqd_index k = 0; narrow.parts && narrow.entries && k < narrow.count; k++) {
        const band *part = &task->problem->matrix.parts[k];
        narrow.parts[k] =
            (band){part->first,        part->order,          1, 1, narrow.entries + 3 * part->first,
                   .to_imag = to_imag, .to_low = narrow.size};
    }
    team_agree(task->ranks, error);
    return narrow;
}

/* Returns whether all parts are reduced. */
static bool reduce_parts(const solve_task *task, const prepared *narrow, gbqd_error *error)
{
    reduction_state *state = task->own;
    const double started = clock_seconds();
    bool broken = false;
    while (state->parts_done < narrow->count && !broken && error->status == GBQD_OK) {
        const band *part = &task->problem->matrix.parts[state->parts_done];
        const reduce_request request = {
            &task->runner,
            task->costs->instructions,
            {.part = part,
             .low = task->problem->low
                        ? task->problem->low + (part->entries - task->problem->matrix.entries)
                        : NULL,
             .reversed = state->attempt % 2,
             .pattern = state->attempt + 1,
             .dither = state->dithered.slots > 0 ? FINE_DITHER : DBL_EPSILON},
            state->stirred ? random_key(0, (uint64_t)state->attempt) : 0};
        pace_stage(task->runner.pacing, 0, "reduction, attempt %d", state->attempt + 1);
        if (reduce_band(&request, &state->part, &narrow->parts[state->parts_done], &broken,
                        error) == GBQD_OK) {
            state->parts_done += !broken;
        }
    }
    task_time(task, TIMER_SWEEPS, started);
    return !broken && error->status == GBQD_OK;
}

/* An earlier attempt's roots would be poor starts where they crowd, and less of a second opinion.
 */
static gbqd_status find_roots(const solve_task *task, const prepared *narrow, gbqd_error *error)
{
    reduction_state *state = task->own;
    if (!state->has_starts && starts_by_halving(task, narrow, error) == GBQD_OK) {
        fit_estimates_to_parts(task);
        state->has_starts = true;
        task_safe_point(task, error);
    }
    const refinement_request request = {
        .by_parts = true, .auxiliary = narrow, .borrowed_starts = count_levels(task, narrow) > 0};
    if (error->status == GBQD_OK) {
        refine_estimates(task, &request, error);
    }
    return error->status;
}

/* Sets the errors of the estimates from their distance to the roots of the other attempts. */
static gbqd_status compare_attempts(const solve_task *task, gbqd_error *error)
{
    const reduction_state *state = task->own;
    const prepared *matrix = &task->problem->matrix;
    span *parts = part_rows(matrix, error);
    if (parts) {
        const other_runs others = {&state->dithered, &state->earlier, parts, matrix->count,
                                   task_goal(task)};
        errors_by_agreement(&others, task->estimates, error);
    }
    free(parts);
    return team_agree(task->ranks, error);
}

typedef enum {
    ATTEMPT_AGAIN,
    ATTEMPTS_ENOUGH,
    ATTEMPTS_TOO_DOUBTFUL,
    ATTEMPTS_BROKEN
} attempt_verdict;

/* Attempts beyond the first two may cost as much in all as another method would. A pencil cannot be
 * stirred. */
static bool may_try_again(const solve_task *task, bool stirred)
{
    const int attempt = ((const reduction_state *)task->own)->attempt;
    return attempt + 1 < (task->problem->pencil ? PLAIN_ATTEMPTS : MOST_ATTEMPTS) &&
           (task->insisted || attempt * attempt_seconds(task, stirred) <= task->rival_seconds);
}

/* After the first attempt that gave roots, which were those of dithered entries. */
static attempt_verdict keep_dithered(const solve_task *task, gbqd_error *error)
{
    reduction_state *state = task->own;
    estimates_copy(&state->dithered, task->estimates, error);
    return state->attempt + 1 < MOST_ATTEMPTS ? ATTEMPT_AGAIN : ATTEMPTS_BROKEN;
}

/* After a later one. Its roots are kept as they were before the comparison, for the next. */
static attempt_verdict weigh_roots(const solve_task *task, bool stirred, gbqd_error *error)
{
    reduction_state *state = task->own;
    estimate_set roots = {0};
    estimates_copy(&roots, task->estimates, error);
    const gbqd_index blurred = task_count_in_doubt(task);
    compare_attempts(task, error);
    estimates_free(&state->earlier);
    state->earlier = roots;
    const gbqd_index in_doubt = task_count_in_doubt(task);
    const double refining = task->costs->settling * (double)in_doubt / (double)task->problem->order;
    if (in_doubt > 0) {
        task_note(task, "reduction: %lld eigenvalues are in doubt after attempt %d",
                  (long long)in_doubt, state->attempt + 1);
    }
    if (in_doubt > HOPELESS_SHARE * blurred && refining > attempt_seconds(task, stirred) &&
        may_try_again(task, stirred)) {
        return ATTEMPT_AGAIN;
    }
    return task->insisted || refining <= fmax(UNNOTICED_SECONDS, task->rival_seconds)
               ? ATTEMPTS_ENOUGH
               : ATTEMPTS_TOO_DOUBTFUL;
}

/* After one that gave no roots. If it was the last, the roots of an earlier one may still do. */
static attempt_verdict weigh_breakdown(const solve_task *task, gbqd_error *error)
{
    reduction_state *state = task->own;
    task_note(task, "reduction: attempt %d broke down", state->attempt + 1);
    if (may_try_again(task, true)) {
        return ATTEMPT_AGAIN;
    }
    if (state->earlier.slots == 0) {
        return ATTEMPTS_BROKEN;
    }
    estimates_copy(task->estimates, &state->earlier, error);
    estimates_free(&state->earlier);
    compare_attempts(task, error);
    return ATTEMPTS_ENOUGH;
}

static attempt_verdict make_attempt(const solve_task *task, const prepared *narrow,
                                    gbqd_error *error)
{
    reduction_state *state = task->own;
    const bool reduced = reduce_parts(task, narrow, error);
    if (error->status != GBQD_OK || (reduced && find_roots(task, narrow, error) != GBQD_OK)) {
        return ATTEMPTS_BROKEN;
    }
    const bool stir_next = state->stirred || !reduced || state->attempt + 1 >= PLAIN_ATTEMPTS;
    const attempt_verdict verdict = !reduced ? weigh_breakdown(task, error)
                                    : state->dithered.slots == 0
                                        ? keep_dithered(task, error)
                                        : weigh_roots(task, stir_next, error);
    if (verdict == ATTEMPT_AGAIN) {
        state->attempt++;
        state->stirred = stir_next && !task->problem->pencil;
        state->parts_done = 0;
        state->has_starts = false;
        memset(state->tridiagonal, 0, (size_t)state->size * sizeof(double));
        task_safe_point(task, error);
    }
    return verdict;
}

static void find(const solve_task *task, finding *found, gbqd_error *error)
{
    if (task_prepare(task, error) != GBQD_OK) {
        return;
    }
    const prepared narrow = open_tridiagonal(task, error);
    attempt_verdict verdict = ATTEMPT_AGAIN;
    while (verdict == ATTEMPT_AGAIN && error->status == GBQD_OK) {
        verdict = make_attempt(task, &narrow, error);
    }
    free(narrow.parts);
    reduction_state_free(task->own);
    if (verdict == ATTEMPTS_ENOUGH) {
        found->kind = FOUND_ERRORS;
    } else if (verdict == ATTEMPTS_TOO_DOUBTFUL) {
        found->failed =
            failure_of(FAILURE_NO_CONVERGENCE, NULL, "too many eigenvalues are in doubt");
    } else {
        found->failed = failure_of(FAILURE_BREAKDOWN, NULL, "the reduction broke down");
    }
}

const method REDUCTION_METHOD = {.id = ROUTE_REDUCTION,
                                 .name = "reduction",
                                 .by_parts = true,
                                 .compares_runs = true,
                                 .wants_low_parts = true,
                                 .find = find,
                                 .memory = memory,
                                 .price = cost,
                                 .refuses = refuses};
