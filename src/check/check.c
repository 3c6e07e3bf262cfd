#include "check/check.h"

#include "base/timings.h"
#include "check/audit.h"
#include "check/precision.h"
#include "check/probes.h"
#include "evaluate/on_entries.h"
#include "evaluate/on_stream.h"
#include "routes/route.h"

#include <float.h>
#include <stdlib.h>

/* Refinement that the probes call for is given up when it would take longer than both of these. */
static const double AFFORDABLE_SECONDS = 60;
static const double AFFORDABLE_RATIO = 30; /* to the route so far */

static const double OVERRUN = 8; /* over its plan, that a refinement may always take */

/* Where sweeps have spoilt some values, the probes say little of the others. All are refined if
 * that takes at most these seconds and an error is within this factor of the tolerance, or else
 * if more than this share are in doubt. */
static const double QUICK_SECONDS = 5;
static const double NEAR_TOLERANCE = 8;
static const double FEW_IN_DOUBT = 0.125;

/* Over the radius. Without pivoting across blocks, the noise within a wide cluster varies by so
 * many decades that a few samples do not measure it. */
static const double WIDEST_SECOND_ERROR = 1e-6;

/* A second opinion must gain this many digits for each eigenvalue in doubt, counted down to a tenth
 * of the tolerance, or we would be choosing the luckier of two noisy estimates. */
static const double LEAST_GAIN = 0.5;

void check_fit_parts(solve_run *run)
{
    for (gbqd_index k = 0; k < run->matrix.count; k++) {
        const band *part = &run->matrix.parts[k];
        estimate *items = run->estimates.items + part->first;
        if (part->order == 1 && band_b(part, 0, 0) != 0) {
            *items =
                estimate_at(band_a(part, 0, 0) / band_b(part, 0, 0), SLOT_FIXED, !part->to_imag);
            items->sensitivity = items->error =
                (part->to_b ? 2 : 1) * DBL_EPSILON * complex_modulus(items->value);
        } else if (run->pencil) {
            estimates_fit_degree(items, part->order, run->pencil[k].degree, run->pencil[k].bound);
        }
    }
}

static gbqd_status enter_refinement(solve_run *run, gbqd_error *error)
{
    if (run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    estimates_rescale(&run->estimates, run->exponent);
    if (run->way->by_parts) {
        check_fit_parts(run);
    }
    if (run->way->returns_own_values) {
        estimates_copy(&run->state->kept, &run->estimates, error);
    }
    return run_enter(run, STEP_REFINE, error);
}

gbqd_status check_begin(solve_run *run, bool each, gbqd_error *error)
{
    if (run->has_guesses) {
        run_note(run,
                 "LAPACK's iteration has failed on a piece, so each eigenvalue will be checked");
        run->has_guesses = false;
        each = true;
    }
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
    if (!run_can_hold_band(run)) {
        run_note(run, "probes: the memory is too small to refine the eigenvalues in doubt");
        return false;
    }
    const double most =
        is_final(run) ? fmax(AFFORDABLE_SECONDS, AFFORDABLE_RATIO * run->way->cost(run).seconds)
                      : fmax(UNNOTICED_SECONDS, route_next_seconds(run));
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
static bool is_streamed(const solve_run *run)
{
    return !problem_has_matrix(run->task->input) && run->matrix.order == 0;
}

static gbqd_status take_probes(solve_run *run, int slices, probe_verdict *verdict,
                               gbqd_error *error)
{
    const bool streamed = is_streamed(run);
    if (!streamed && run_prepare(run, error) != GBQD_OK) {
        return error->status;
    }
    const double started = clock_seconds();
    evaluator *f = streamed ? evaluator_on_stream(&run->task->input->factors, slices, error)
                            : evaluator_on_entries(&run->matrix, run->options->instructions,
                                                   run->ranks, error);
    estimates_rescale(&run->estimates, streamed ? 0 : run->exponent);
    if (team_agree(run->ranks, error) == GBQD_OK) {
        probe(&(probing){&run->runner, f, run->way->backward_stable}, run->estimates.items, verdict,
              error);
    }
    evaluator_destroy(f);
    run_time(run, TIMER_PROBES, started);
    return error->status;
}

static gbqd_status end_check(solve_run *run, gbqd_error *error)
{
    estimates_free(&run->state->kept);
    return run->failure.kind == FAILURE_NONE ? precision_decide(run, error)
                                             : run_enter(run, STEP_FINISHED, error);
}

gbqd_status check_doubted(solve_run *run, gbqd_error *error)
{
    const gbqd_index in_doubt = run_count_inaccurate(run);
    if (run->options->check == CHECK_EACH || in_doubt == run->order) {
        estimates_open_all(&run->estimates);
        return check_begin(run, true, error);
    }
    if (in_doubt > 0) {
        run_note(run, "%s: %lld eigenvalues will be refined", run->way->name, (long long)in_doubt);
    }
    run->state->checked_each = false;
    estimates_open_above(&run->estimates, run_goal(run));
    return in_doubt > 0 ? enter_refinement(run, error) : end_check(run, error);
}

/* In double precision first, unless that cannot see errors of the tolerance. */
gbqd_status check_by_inner_probes(solve_run *run, gbqd_error *error)
{
    const double started = clock_seconds();
    estimate *items = run->estimates.items;
    estimates_rescale(&run->estimates, run->exponent);
    const double visible = run->options->tolerance * estimates_radius(items, run->order);
    int terms = 1;
    for (gbqd_index k = 0; k < run->order; k++) {
        terms = items[k].sensitivity > visible ? 2 : terms;
    }
    probe_verdict verdict = {0};
    for (; terms <= 2 && !verdict.agree && error->status == GBQD_OK; terms++) {
        const instruction_set set = run->options->instructions;
        evaluator *f = terms == 1 ? evaluator_on_entries(&run->matrix, set, run->ranks, error)
                                  : evaluator_in_expansions(&run->matrix, terms, run->low, set,
                                                            run->ranks, error);
        if (team_agree(run->ranks, error) == GBQD_OK) {
            probe_within(&(probing){&run->runner, f, false}, items, &verdict, error);
        }
        evaluator_destroy(f);
    }
    if (error->status == GBQD_OK && !verdict.agree) {
        fail_check(run, verdict.slot, "a probe of the determinant is off", verdict.mismatch);
        for (gbqd_index k = 0; k < run->order; k++) {
            items[k].error = INFINITY;
        }
    }
    run_time(run, TIMER_PROBES, started);
    return error->status;
}

static bool has_spoilt_values(const solve_run *run, gbqd_index in_doubt)
{
    accuracy_goal near = run_goal(run);
    near.tolerance /= NEAR_TOLERANCE;
    const bool quick =
        run->costs.each <=
        fmin(QUICK_SECONDS, fmax(UNNOTICED_SECONDS, run->costs.routes[ROUTE_DENSE].seconds));
    return !is_final(run) && (quick ? estimates_above(run->estimates.items, run->order, near) > 0
                                    : (double)in_doubt > FEW_IN_DOUBT * (double)run->order);
}

/* Slices that are too short to be right show as a mismatch. So they can clear the estimates, and
 * otherwise leave them as they were. */
static bool slices_clear_all(solve_run *run, gbqd_error *error)
{
    const int slices =
        is_streamed(run) ? stream_slices(run->ranks, &run->task->input->factors.shape, PROBES) : 1;
    if (slices == 1) {
        return false;
    }
    estimate_set before = {0};
    probe_verdict verdict = {0};
    estimates_copy(&before, &run->estimates, error);
    const bool cleared = take_probes(run, slices, &verdict, error) == GBQD_OK && verdict.agree &&
                         run_count_inaccurate(run) == 0 && !has_spoilt_values(run, 0);
    if (cleared) {
        run_note(run, "probes: taken in %d slices", slices);
    } else if (error->status == GBQD_OK) {
        estimates_copy(&run->estimates, &before, error);
    }
    estimates_free(&before);
    return cleared;
}

static gbqd_status run_probes(solve_run *run, gbqd_error *error)
{
    probe_verdict verdict = {0};
    if (slices_clear_all(run, error)) {
        return end_check(run, error);
    }
    if (team_agree(run->ranks, error) != GBQD_OK ||
        take_probes(run, 1, &verdict, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index above = run_count_inaccurate(run);
    const bool spoilt = has_spoilt_values(run, above);
    const bool trusted = verdict.agree && !spoilt;
    const double share = trusted ? (double)above / (double)run->order : 1;
    if ((above > 0 || spoilt) && can_afford_refinement(run, share)) {
        run_note(run, "probes: %lld eigenvalues are in doubt and will be refined",
                 (long long)(trusted ? above : run->order));
        estimates_open_above(&run->estimates, run_goal(run));
        if (!trusted) {
            estimates_open_all(&run->estimates);
        }
        run->state->checked_each = share == 1;
        return enter_refinement(run, error);
    }
    /* After sweeps, another route may well do better than the rounding they have piled up. */
    if ((above > 0 || spoilt) && !(verdict.agree && is_final(run))) {
        fail_check(run, verdict.slot, "a probe of the determinant is off", verdict.mismatch);
    }
    return end_check(run, error);
}

static void audit_own_values(solve_run *run, bool settled, gbqd_error *error)
{
    const audit_standard standard = {&run->estimates, settled, run_goal(run)};
    const gbqd_index worst = audit(&run->state->kept, &standard, error);
    estimates_copy(&run->estimates, &run->state->kept, error);
    if (worst >= 0) {
        fail_check(run, worst, "the value is off",
                   ldexp(run->estimates.items[worst].error, run->estimates.exponent));
    }
}

/* Where no better starts are to be had, it may be the noise that kept a refinement from settling.
 */
static bool leaves_rest_to_more_bits(const solve_run *run)
{
    const accuracy_goal any = {1, DBL_MAX};
    return (run->way->backward_stable || run->state->bits > 0 || !route_next(run)) &&
           precision_may_rise(run) && run->options->max_bits != DOUBLE_BITS &&
           estimates_above(run->estimates.items, run->order, any) == 0;
}

static gbqd_status finish_refinement(solve_run *run, bool settled, gbqd_error *error)
{
    if (run->way->returns_own_values) {
        audit_own_values(run, settled, error);
    } else if (!settled && run_count_inaccurate(run) > 0 && !leaves_rest_to_more_bits(run)) {
        run_fails(run, FAILURE_NO_CONVERGENCE,
                  run->options->method == METHOD_AUTO ? "Try a larger solver.tolerance"
                                                      : "Try method = auto",
                  "the refinement did not settle, and %lld eigenvalues miss the tolerance; their "
                  "errors are in the output",
                  (long long)run_count_inaccurate(run));
    }
    return end_check(run, error);
}

/* In double precision a refinement may overrun its plan only until another route would have been
 * done. */
static double work_limit_of(const solve_run *run)
{
    const route *next = route_next(run);
    if (run->state->bits > 0 || run->options->route != ROUTE_AUTO || is_final(run) || !next ||
        next->last_resort) {
        return precision_work_limit(run);
    }
    const double seconds =
        fmax(OVERRUN * fmax(run->costs.each, UNNOTICED_SECONDS), route_next_seconds(run));
    return run->work + seconds * run->costs.vector_speed;
}

static gbqd_status run_refinement(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    const route *way = run->way;
    const refinement_request request = {
        run->positive, .borrowed_starts = way->borrows_starts && way->borrows_starts(run),
        .bits = run->state->bits, .work_limit = work_limit_of(run)};
    if (run_refine(run, &request, &settled, error) != GBQD_OK) {
        return error->status;
    }
    const bool free_hand = run->options->method == METHOD_AUTO;
    /* Eigenvalues that irreducible parts share are far better conditioned part by part. */
    if (!run->way->by_parts && run->matrix.count > 1 && free_hand) {
        settled &= run_count_inaccurate(run) == 0;
    }
    /* The factors may fix an eigenvalue that the entries of their product do not. */
    if (settled && run_has_small_factors(run) && !run->positive && free_hand &&
        run->state->bits == 0 && run_count_inaccurate(run) > 0) {
        estimates_copy(&run->state->kept, &run->estimates, error);
        estimates_open_above(&run->estimates, run_goal(run));
        return run_enter(run, STEP_SECOND_OPINION, error);
    }
    return finish_refinement(run, settled, error);
}

static gbqd_status run_second_opinion(solve_run *run, gbqd_error *error)
{
    bool settled = false;
    if (run_refine(run, &(refinement_request){.on_factors = true}, &settled, error) != GBQD_OK) {
        return error->status;
    }
    const estimate_set *first = &run->state->kept;
    const double radius = estimates_radius(first->items, run->order);
    const accuracy_goal goal = {run->options->tolerance,
                                estimates_floor(first->items, run->order, run_error_scale(run))};
    const accuracy_goal tenth = {goal.tolerance / 10, goal.floor};
    const double gain =
        estimates_digits_lost(first, tenth) - estimates_digits_lost(&run->estimates, tenth);
    const bool blurred = estimates_above(run->estimates.items, run->order,
                                         (accuracy_goal){WIDEST_SECOND_ERROR, radius}) > 0;
    /* The factors know no parts, and more bits need each part's estimates in its own slots. */
    const bool mixed_up = run->way->by_parts && run->matrix.count > 1 &&
                          estimates_above(run->estimates.items, run->order, tenth) > 0;
    if (!settled || blurred || mixed_up ||
        !(gain >= LEAST_GAIN * (double)estimates_above(first->items, run->order, goal))) {
        estimates_copy(&run->estimates, first, error);
    }
    return finish_refinement(run, true, error);
}

static gbqd_status run_sensitivities(solve_run *run, gbqd_error *error)
{
    return run_measure_sensitivities(run, error) == GBQD_OK ? run_enter(run, STEP_FINISHED, error)
                                                            : error->status;
}

gbqd_status check_estimates(solve_run *run, gbqd_error *error)
{
    static gbqd_status (*const steps[])(solve_run *,
                                        gbqd_error *) = {[STEP_PROBE] = run_probes,
                                                         [STEP_REFINE] = run_refinement,
                                                         [STEP_SECOND_OPINION] = run_second_opinion,
                                                         [STEP_MORE_BITS] = precision_refine,
                                                         [STEP_SENSITIVITIES] = run_sensitivities};
    /* A finished checkpoint may have been allowed fewer bits than this run is. */
    if (run->state->step == STEP_FINISHED && run_count_inaccurate(run) > 0) {
        precision_decide(run, error);
    }
    while (error->status == GBQD_OK && run->state->step != STEP_FINISHED) {
        if (run->state->step == STEP_PROBE || run_prepare(run, error) == GBQD_OK) {
            steps[run->state->step](run, error);
        }
    }
    return error->status;
}
