#include "check/check.h"

#include "base/timings.h"
#include "check/audit.h"
#include "check/probes.h"
#include "evaluate/on_entries.h"
#include "evaluate/on_stream.h"
#include "routes/route.h"

#include <stdlib.h>

/* Refinement that the probes call for is given up when it would take longer than both of these. */
static const double AFFORDABLE_SECONDS = 60;
static const double AFFORDABLE_RATIO = 30; /* to the route so far */

/* Over the radius. Without pivoting across blocks, the noise within a wide cluster varies by so
 * many decades that a few samples do not measure it. */
static const double WIDEST_SECOND_ERROR = 1e-6;

/* A second opinion must gain this many digits for each eigenvalue in doubt, counted down to a tenth
 * of the tolerance, or we would be choosing the luckier of two noisy estimates. */
static const double LEAST_GAIN = 0.5;

static gbqd_index count_above_limit(const solve_run *run)
{
    return estimates_above(run->estimates.items, run->order, run_error_limit(run));
}

static gbqd_status enter_refinement(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    estimates_rescale(&run->estimates, run->exponent);
    if (run->way->returns_own_values) {
        estimates_copy(&run->state->kept, &run->estimates, error);
    }
    return run_enter(run, STEP_REFINE, error);
}

gbqd_status check_begin(solve_run *run, bool each, gbqd_error *error)
{
    run->state->checked_each = each;
    return each ? enter_refinement(run, error) : run_enter(run, STEP_PROBE, error);
}

/* Whether no other route would give values that are more to be trusted. */
static bool is_final(const solve_run *run)
{
    return run->way->backward_stable || run->way->returns_own_values;
}

static bool can_afford_refinement(const solve_run *run, double share)
{
    if (run->way->returns_own_values && run->options->check == CHECK_PROBES) {
        return false;
    }
    const double most =
        is_final(run) ? fmax(AFFORDABLE_SECONDS, AFFORDABLE_RATIO * run->way->cost(run).seconds)
                      : run->costs.routes[ROUTE_DENSE].seconds;
    return run->costs.each * share <= most;
}

static void fail_check(solve_run *run, gbqd_index slot, const char *finding, double size)
{
    const double complex z =
        complex_shifted(run->estimates.items[slot].value, run->estimates.exponent);
    run_fails(run, FAILURE_NO_CONVERGENCE, "Try check = each",
              "the check against the input failed: near the eigenvalue %.6g%+.6gi, %s by %.1e",
              creal(z), cimag(z), finding, size);
    run->failure.slot = slot;
}

/* A lattice that no rank holds whole is left where it is. */
static gbqd_status take_probes(solve_run *run, probe_verdict *verdict, gbqd_error *error)
{
    const problem *input = run->task->input;
    const bool streamed = !problem_has_matrix(input) && run->matrix.order == 0;
    if (!streamed && run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    const double started = clock_seconds();
    evaluator *f = streamed ? evaluator_on_stream(&input->factors, error)
                            : evaluator_on_entries(&run->matrix, run->options->instructions,
                                                   run->ranks->threads, error);
    estimates_rescale(&run->estimates, streamed ? 0 : run->exponent);
    if (team_agree(run->ranks, error) == GBQD_OK) {
        probe(&(probing){&run->task->runner, f, run->way->backward_stable}, run->estimates.items,
              verdict, error);
    }
    evaluator_destroy(f);
    run_time(run, TIMER_PROBES, started);
    return error->status;
}

static gbqd_status run_probes(solve_run *run, gbqd_error *error)
{
    probe_verdict verdict = {0};
    if (take_probes(run, &verdict, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index above = count_above_limit(run);
    const double share = verdict.agree ? (double)above / (double)run->order : 1;
    if (above > 0 && can_afford_refinement(run, share)) {
        run_note(run, "probes: %lld eigenvalues are in doubt and will be refined",
                 (long long)(verdict.agree ? above : run->order));
        estimates_open_above(&run->estimates, verdict.agree ? run_error_limit(run) : -1);
        run->state->checked_each = share == 1;
        return enter_refinement(run, error);
    }
    /* After sweeps, another route may well do better than the rounding they have piled up. */
    if (above > 0 && !(verdict.agree && is_final(run))) {
        fail_check(run, verdict.slot, "a probe of the determinant is off", verdict.mismatch);
    }
    return run_enter(run, STEP_FINISHED, error);
}

static void audit_own_values(solve_run *run, bool settled, gbqd_error *error)
{
    const audit_standard standard = {&run->estimates, settled, run_error_limit(run)};
    const gbqd_index worst = audit(&run->state->kept, &standard, error);
    estimates_copy(&run->estimates, &run->state->kept, error);
    if (worst >= 0) {
        fail_check(run, worst, "the value is off",
                   ldexp(run->estimates.items[worst].error, run->estimates.exponent));
    }
}

static gbqd_status finish_refinement(solve_run *run, bool settled, gbqd_error *error)
{
    if (run->way->returns_own_values) {
        audit_own_values(run, settled, error);
    } else if (!settled && count_above_limit(run) > 0) {
        run_fails(run, FAILURE_NO_CONVERGENCE, "Try another solver.route",
                  "the refinement did not settle, and %lld eigenvalues miss the tolerance; their "
                  "errors are in the output",
                  (long long)count_above_limit(run));
    }
    estimates_free(&run->state->kept);
    return run_enter(run, STEP_FINISHED, error);
}

/* Lists the parts that need refining. A part of one row is its own eigenvalue. */
static gbqd_index list_parts(solve_run *run, span *segments)
{
    gbqd_index count = 0;
    for (const band *part = run->matrix.parts; part < run->matrix.parts + run->matrix.count;
         part++) {
        if (part->order > 1) {
            segments[count++] = (span){part->first, part->order};
            continue;
        }
        estimate *item = &run->estimates.items[part->first];
        *item = estimate_at(*band_at(part, 0, 0), SLOT_FIXED, true);
        item->error = DBL_EPSILON * cabs(item->value);
    }
    return count;
}

static gbqd_status refine_all(solve_run *run, bool *settled, gbqd_error *error)
{
    const route *way = run->way;
    span *parts = way->by_parts ? allocate(error, run->matrix.count, sizeof *parts) : NULL;
    estimates_rescale(&run->estimates, run->exponent);
    const refinement_request request = {run->positive, parts, parts ? list_parts(run, parts) : 0,
                                        .borrowed_starts =
                                            way->borrows_starts && way->borrows_starts(run)};
    run_refine(run, &request, settled, error);
    free(parts);
    return error->status;
}

static gbqd_status run_refinement(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    if (refine_all(run, &settled, error) != GBQD_OK) {
        return error->status;
    }
    const bool free_hand = run->options->method == METHOD_AUTO;
    /* Eigenvalues that irreducible parts share are far better conditioned part by part. */
    if (!run->way->by_parts && run->matrix.count > 1 && free_hand) {
        settled &= count_above_limit(run) == 0;
    }
    /* The factors may fix an eigenvalue that the entries of their product do not. */
    if (settled && run->whole.data && !run->positive && free_hand && count_above_limit(run) > 0) {
        estimates_copy(&run->state->kept, &run->estimates, error);
        estimates_open_above(&run->estimates, run_error_limit(run));
        return run_enter(run, STEP_SECOND_OPINION, error);
    }
    return finish_refinement(run, settled, error);
}

static double digits_lost(const estimate_set *set, double limit)
{
    double digits = 0;
    for (const estimate *item = set->items; item < set->items + set->slots; item++) {
        digits += item->error > limit ? estimate_roots(item) * log10(item->error / limit) : 0;
    }
    return digits;
}

static gbqd_status run_second_opinion(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    if (run_refine(run, &(refinement_request){.on_factors = true}, &settled, error) != GBQD_OK) {
        return error->status;
    }
    const estimate_set *first = &run->state->kept;
    const double radius = estimates_radius(first->items, run->order);
    const double limit = run->options->tolerance * radius;
    const double gain = digits_lost(first, limit / 10) - digits_lost(&run->estimates, limit / 10);
    const bool blurred =
        estimates_above(run->estimates.items, run->order, WIDEST_SECOND_ERROR * radius) > 0;
    if (!settled || blurred ||
        !(gain >= LEAST_GAIN * (double)estimates_above(first->items, run->order, limit))) {
        estimates_copy(&run->estimates, first, error);
    }
    return finish_refinement(run, true, error);
}

gbqd_status check_estimates(solve_run *run, gbqd_error *error)
{
    while (error->status == GBQD_OK && run->state->step != STEP_FINISHED) {
        if (run->state->step == STEP_PROBE) {
            run_probes(run, error);
        } else if (run_prepare(run, error) == GBQD_OK) {
            (run->state->step == STEP_REFINE ? run_refinement : run_second_opinion)(run, error);
        }
    }
    return error->status;
}
