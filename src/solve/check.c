/* Checking estimates against the input: by probes, by refining each one, or both. */
#include "refine/probes.h"
#include "solve/run.h"

#include <stdlib.h>

static const char KEPT[] = "kept_estimates"; /* qd's own, or those before the second opinion */

/* Refinement that the probes call for is given up when it would take longer than both of these. */
static const double AFFORDABLE_SECONDS = 60;
static const double AFFORDABLE_RATIO = 30; /* to the route so far */

/* Over the radius. Without pivoting across blocks, the noise within a wide cluster varies by so
 * many decades that a few samples do not measure it. */
static const double WIDEST_SECOND_ERROR = 1e-6;

enum {
    NOISE_FACTOR = 10 /* an error within this factor of the noise is no fault of the method */
};

static bool by_parts(const solve_run *run)
{
    return run->result->route == ROUTE_HALVING || run->result->route == ROUTE_DENSE;
}

static gbqd_status keep_estimates(solve_run *run, gbqd_error *error)
{
    record_put(&run->clock->state, KEPT, (const double *)run->items, run->order * ESTIMATE_NUMBERS,
               error);
    return team_agree(&run->clock->ranks, error);
}

static estimate *kept_estimates(const solve_run *run)
{
    return (estimate *)record_find(&run->clock->state, KEPT)->values;
}

/* Opens the estimates whose error is above `limit`, and fixes the others. */
static void open_above(solve_run *run, double limit)
{
    for (estimate *item = run->items; item < run->items + run->order; item++) {
        if (item->state != SLOT_EMPTY) {
            item->state = item->error <= limit ? SLOT_FIXED : SLOT_MOVING;
        }
    }
}

/* From estimates in the user's units. */
static gbqd_status enter_refinement(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    run_scale_estimates(run, -run->exponent);
    if (run->options->method == METHOD_QD) {
        keep_estimates(run, error);
    }
    run_remember(run, "level", 0, error);
    return run_enter(run, STEP_REFINE, error);
}

gbqd_status start_check(solve_run *run, bool each, gbqd_error *error)
{
    run_remember(run, "checked_each", each, error);
    return each ? enter_refinement(run, error) : run_enter(run, STEP_PROBE, error);
}

static bool can_afford_refinement(const solve_run *run, double share)
{
    if (run->options->method == METHOD_QD && run->options->check == CHECK_PROBES) {
        return false;
    }
    if (run->options->method != METHOD_QD && run->result->route != ROUTE_DENSE) {
        return run->costs.each * share <= run->costs.routes[ROUTE_DENSE];
    }
    double spent = run->options->method == METHOD_QD ? run->costs.sweep * (double)run->task->sweep
                                                     : run->costs.routes[ROUTE_DENSE];
    return run->costs.each * share <= fmax(AFFORDABLE_SECONDS, AFFORDABLE_RATIO * spent);
}

/* Names the estimate in a slot, and under Algorithm 1 the block row that gave it. */
static void fail_check(solve_run *run, gbqd_index slot, const char *finding, double size)
{
    const estimate *item = &run->items[slot];
    if (run->options->method == METHOD_QD) {
        run_fails(run, OUTCOME_NOT_CONVERGED,
                  "the check against the input failed at block row %lld: near the eigenvalue "
                  "%.6g%+.6gi, %s by %.1e. The sweeps have lost accuracy; try method = auto",
                  (long long)slot / run->front.factors.shape.p + 1, item->real, item->imag, finding,
                  size);
    } else {
        run_fails(run, OUTCOME_NOT_CONVERGED,
                  "the check against the input failed: near the eigenvalue %.6g%+.6gi, %s by %.1e. "
                  "Try check = each",
                  item->real, item->imag, finding, size);
    }
}

static gbqd_status run_probes(solve_run *run, gbqd_error *error)
{
    const problem *input = run->task->input;
    const bool streamed = !problem_has_matrix(input) && run->matrix.order == 0;
    if (!streamed && run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    const double started = clock_seconds();
    probing job = {run->clock,   run->order,    streamed ? &input->factors : NULL,
                   &run->matrix, run->exponent, run->result->route == ROUTE_DENSE};
    probe_verdict verdict;
    if (probe(&job, run->items, &verdict, error) != GBQD_OK) {
        return error->status;
    }
    run_time(run, TIMER_PROBES, started);
    const gbqd_index above = estimates_above(run->items, run->order, run_error_limit(run));
    const double share = verdict.agree ? (double)above / (double)run->order : 1;
    if (above > 0 && can_afford_refinement(run, share)) {
        run_note(run, "probes: %lld eigenvalues are in doubt and will be refined",
                 (long long)(verdict.agree ? above : run->order));
        open_above(run, verdict.agree ? run_error_limit(run) : -1);
        run_remember(run, "checked_each", share == 1, error);
        return enter_refinement(run, error);
    }
    /* After sweeps, another route may well do better than the rounding they have piled up. */
    if (above > 0 && !(verdict.agree && (job.stable || run->options->method == METHOD_QD))) {
        fail_check(run, verdict.slot, "a probe of the determinant is off", verdict.mismatch);
    }
    return run_enter(run, STEP_FINISHED, error);
}

/* Takes the nearest refined estimate that is left, and returns the distance to it. */
static double take_nearest(estimate *refined, gbqd_index count, const estimate *item, double *noise)
{
    estimate *nearest = NULL;
    double least = INFINITY;
    for (estimate *other = refined; other < refined + count; other++) {
        double distance = complex_size(estimate_value(other) - estimate_value(item));
        if (other->gap > 0 && (distance < least || !nearest)) {
            least = distance;
            nearest = other;
        }
    }
    if (nearest) {
        nearest->gap--;
        *noise = fmax(*noise, nearest->error);
    }
    return least;
}

/* Algorithm 1's own values are the result. The refined ones only measure their errors. */
static void audit(solve_run *run, bool settled)
{
    estimate *own = kept_estimates(run);
    estimate *refined = run->items;
    const double limit = run_error_limit(run);
    for (gbqd_index k = 0; k < run->order; k++) {
        refined[k].gap = estimate_weight(&refined[k]); /* now: how often it may be taken */
    }
    gbqd_index worst = -1;
    for (gbqd_index k = 0; k < run->order; k++) {
        double distance = 0;
        double noise = 0;
        for (int copy = 0; copy < estimate_weight(&own[k]); copy++) {
            distance = fmax(distance, take_nearest(refined, run->order, &own[k], &noise));
        }
        own[k].error = distance + noise;
        bool wrong = own[k].error > limit && (!settled || distance > NOISE_FACTOR * noise);
        worst = wrong && (worst < 0 || own[k].error > own[worst].error) ? k : worst;
    }
    for (gbqd_index k = 0; k < run->order; k++) {
        run->items[k] = own[k];
    }
    run_scale_estimates(run, run->exponent);
    if (worst >= 0) {
        fail_check(run, worst, "the value is off", run->items[worst].error);
    }
}

static gbqd_status refine_whole(solve_run *run, determinant *f, bool *settled, gbqd_error *error)
{
    const span whole = {0, run->order};
    refinement job = {
        run->clock, f, &whole, 1, .relative = run->positive, .tolerance = run->options->tolerance};
    return refine(&job, run->items, settled, error);
}

static gbqd_status refine_levels(solve_run *run, determinant *f, bool *settled, gbqd_error *error)
{
    const int levels = run_levels(run);
    for (int level = (int)run_number(run, "level", 0); level > 0; level--) {
        pace_stage(run->clock, 0, "halving, level %d of %d", levels - level, levels);
        if (level < levels && refine_level(run, f, level, settled, error) != GBQD_OK) {
            return error->status;
        }
        open_above(run, -1);
        run_remember(run, "level", level - 1, error);
        if (run_enter(run, STEP_REFINE, error) != GBQD_OK) {
            return error->status;
        }
    }
    return refine_level(run, f, 0, settled, error);
}

static gbqd_status refine_with(solve_run *run, bool factors, bool parts, bool *settled,
                               gbqd_error *error)
{
    const double started = clock_seconds();
    determinant f;
    determinant_create(&f, &run->matrix, factors ? &run->whole : NULL, run->exponent,
                       run->options->instructions, error);
    if (team_agree(&run->clock->ranks, error) == GBQD_OK) {
        (parts ? refine_levels : refine_whole)(run, &f, settled, error);
    }
    run->result->counters.evaluations += f.rows_evaluated / (double)run->order;
    determinant_free(&f);
    run_time(run, TIMER_REFINEMENT, started);
    return error->status;
}

static gbqd_status finish_refinement(solve_run *run, bool settled, gbqd_error *error)
{
    if (run->options->method == METHOD_QD) {
        audit(run, settled);
    } else {
        run_scale_estimates(run, run->exponent);
        if (!settled && estimates_above(run->items, run->order, run_error_limit(run)) > 0) {
            run_fails(run, OUTCOME_NOT_CONVERGED,
                      "the refinement did not settle, and %lld eigenvalues miss the tolerance; "
                      "their errors are in the output. Try another solver.route",
                      (long long)estimates_above(run->items, run->order, run_error_limit(run)));
        }
    }
    record_remove(&run->clock->state, KEPT);
    return run_enter(run, STEP_FINISHED, error);
}

static gbqd_status run_refinement(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    if (refine_with(run, run->positive, by_parts(run), &settled, error) != GBQD_OK) {
        return error->status;
    }
    /* Eigenvalues that irreducible parts share are far better conditioned part by part. */
    if (!by_parts(run) && run->matrix.count > 1 && run->options->method == METHOD_AUTO) {
        settled &= estimates_above(run->items, run->order, run_error_limit(run)) == 0;
    }
    /* The factors may fix an eigenvalue that the entries of their product do not. */
    if (settled && run->whole.data && !run->positive && run->options->method == METHOD_AUTO &&
        estimates_above(run->items, run->order, run_error_limit(run)) > 0) {
        keep_estimates(run, error);
        open_above(run, run_error_limit(run));
        return run_enter(run, STEP_SECOND, error);
    }
    return finish_refinement(run, settled, error);
}

static double digits_lost(const estimate *items, gbqd_index order, double limit)
{
    double digits = 0;
    for (const estimate *item = items; item < items + order; item++) {
        digits += item->error > limit ? estimate_weight(item) * log10(item->error / limit) : 0;
    }
    return digits;
}

static gbqd_status run_second_opinion(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    if (refine_with(run, true, false, &settled, error) != GBQD_OK) {
        return error->status;
    }
    /* Only a clear gain counts, or we would be choosing the luckier of two noisy estimates. */
    const estimate *first = kept_estimates(run);
    const double limit = run->options->tolerance * estimates_radius(first, run->order);
    const double gain = digits_lost(first, run->order, limit / 10) -
                        digits_lost(run->items, run->order, limit / 10);
    const bool blurred = estimates_above(run->items, run->order,
                                         limit / run->options->tolerance * WIDEST_SECOND_ERROR) > 0;
    if (!settled || blurred || !(gain >= 0.5 * (double)estimates_above(first, run->order, limit))) {
        for (gbqd_index k = 0; k < run->order; k++) {
            run->items[k] = first[k];
        }
    }
    return finish_refinement(run, true, error);
}

gbqd_status check_estimates(solve_run *run, gbqd_error *error)
{
    for (;;) {
        solve_step step = (solve_step)run_number(run, "step", STEP_FINISHED);
        if (error->status != GBQD_OK || step == STEP_FINISHED) {
            return error->status;
        }
        if (step == STEP_PROBE) {
            run_probes(run, error);
        } else if (run_prepare(run, error) == GBQD_OK) {
            (step == STEP_REFINE ? run_refinement : run_second_opinion)(run, error);
        }
    }
}
