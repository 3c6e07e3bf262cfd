/* Beyond the tolerance: each eigenvalue to its own digits, where that is cheap. The budget is
 * counted by the cost model, so the result depends neither on the clock nor on the count of
 * workers. */
#include "base/limits.h"
#include "methods/checks/zeros.h"
#include "methods/memory.h"
#include "methods/precision.h"
#include "methods/vectors/polish.h"
#include "roots/tuning.h"
#include "solve/run.h"

/* All may cost the larger of this and the solve itself. If they would cost more, those with the
 * fewest digits get a share of that. */
static const double LEAST_BUDGET = 1;
static const double SHARE_FOR_SOME = 0.1;
static const double SHARE_FOR_MPFR = 0.01; /* since its rounds cannot be cut short */
static const double COARSER = 1e4;         /* from one such aim to the next */

enum {
    POLISH = 1 /* in place of bits: a rung of the ladder */
};

static accuracy_goal own_goal(const solve_run *run, double tolerance)
{
    return (accuracy_goal){tolerance,
                           estimates_floor(run->estimates.items, run->problem.order, SCALE_OWN)};
}

static double seconds_for(const solve_run *run, double tolerance, int bits)
{
    const accuracy_goal goal = own_goal(run, tolerance);
    return bits == POLISH ? run_price_of_polish(run, goal)
                          : price_of_doubts(&run->task, goal, bits, run->way->by_parts,
                                            run_uses_inertia(run, bits));
}

static double budget_left(const solve_run *run)
{
    return run->state->own_digits.work_limit - run->work;
}

/* The finest tolerance that the budget allows in this precision; 0 if there is none, or no need. */
static double affordable_tolerance(const solve_run *run, int bits)
{
    const double whole =
        budget_left(run) * (bits == POLISH || precision_is_in_lanes(bits) ? 1 : SHARE_FOR_MPFR);
    double budget = whole;
    for (double tolerance = run->task.options->tolerance;;
         tolerance = fmin(COARSER * tolerance, NO_DIGIT)) {
        const double seconds = seconds_for(run, tolerance, bits);
        if (seconds <= budget || tolerance >= NO_DIGIT) {
            return seconds > 0 && seconds <= budget ? tolerance : 0;
        }
        budget = SHARE_FOR_SOME * whole;
    }
}

static solve_step go_on_in(solve_run *run, int bits, gbqd_error *error)
{
    own_digits_state *own = &run->state->own_digits;
    const double tolerance = bits > 0 ? affordable_tolerance(run, bits) : 0;
    if (tolerance == 0 || task_prepare(&run->task, error) != GBQD_OK) {
        return step_after_bits(run);
    }
    own->tolerance = tolerance;
    own->bits = bits;
    estimates_rescale(&run->estimates, run->problem.exponent);
    estimates_copy(&run->state->kept, &run->estimates, error);
    estimates_open_above(&run->estimates, own_goal(run, tolerance));
    return STEP_OWN_DIGITS;
}

/* The rung after `bits`, or the first after 0. Polishing comes before all that cost more. */
static int next_rung(const solve_run *run, int bits)
{
    const double tolerance = run->task.options->tolerance;
    const int given = (int)index_max(run->task.iteration->bits, DOUBLE_BITS);
    /* Counts in double precision would mostly find their own noise, and take longer over it. */
    const int first =
        given == DOUBLE_BITS && run_has_precise_inertia(run) ? DOUBLE_DOUBLE_BITS : given;
    const double polishing = seconds_for(run, tolerance, POLISH);
    const bool after_double =
        first == DOUBLE_BITS && seconds_for(run, tolerance, first) < polishing;
    if (bits == (after_double ? DOUBLE_BITS : 0) &&
        polishing < seconds_for(run, tolerance, DOUBLE_DOUBLE_BITS)) {
        return POLISH;
    }
    return bits > POLISH                    ? precision_above(&run->task, bits)
           : bits == POLISH && after_double ? DOUBLE_DOUBLE_BITS
                                            : first;
}

solve_step step_after_tolerance(solve_run *run, gbqd_error *error)
{
    const solve_task *task = &run->task;
    own_digits_state *own = &run->state->own_digits;
    const double tolerance = task->options->tolerance;
    if (own->work_limit > 0 || run->way->returns_own_values || !can_hold_band(task) ||
        task_count_in_doubt(task) > 0 || task_count_above(task, own_goal(run, tolerance)) == 0) {
        return step_after_bits(run);
    }
    own->work_limit = run->work + fmax(LEAST_BUDGET, run->work);
    if (run->problem.matrix.order > 0 && run_has_slots_by_parts(run) && run_may_raise_bits(run)) {
        estimates_rescale(&run->estimates, run->problem.exponent);
        fix_zero_eigenvalues(task, own_goal(run, tolerance), SHARE_FOR_SOME * budget_left(run),
                             error);
    }
    return go_on_in(run, next_rung(run, 0), error);
}

/* Each estimate that was open must have kept the tolerance, and together they must have gained. */
static bool is_a_gain(const solve_run *run, accuracy_goal goal)
{
    return task_count_in_doubt(&run->task) == 0 &&
           estimates_digits_lost(&run->estimates, goal) <
               estimates_digits_lost(&run->state->kept, goal);
}

solve_step step_own_digits(solve_run *run, gbqd_error *error)
{
    const own_digits_state *own = &run->state->own_digits;
    const accuracy_goal goal = own_goal(run, own->tolerance);
    const refinement_request request = {.by_parts = run->way->by_parts,
                                        .own_digits = true,
                                        .work_limit = own->work_limit,
                                        .bits = own->bits};
    if (own->bits != POLISH) {
        run_improve(run, &request, goal, error);
    } else if (task_prepare(&run->task, error) == GBQD_OK) {
        polish_estimates(&run->task, goal, error);
    }
    if (error->status != GBQD_OK) {
        return STEP_OWN_DIGITS;
    }
    if (is_a_gain(run, goal)) {
        run->task.iteration->bits = own->bits > DOUBLE_BITS ? own->bits : run->task.iteration->bits;
    } else {
        estimates_copy(&run->estimates, &run->state->kept, error);
    }
    return go_on_in(run, next_rung(run, own->bits), error);
}
