// ranks: 1 3
/* Resumes at a check, with one fault in the spectrum and no other route to go on by. */
#include "matrix/generate.h"
#include "solve/solve.h"
#include "support/harness.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum {
    ORDER = 300,
    EXPONENT_OF_COSINE = 2 /* of the prepared matrix, whose largest entry is 2.5 */
};

typedef enum {
    FAULT_NONE,
    FAULT_MOVED,
    FAULT_DUPLICATED,
    FAULT_MISSING /* a value that is no eigenvalue stands in its place */
} fault;

/* Of the generator `cosine` with p = 1. */
static double exact(int k)
{
    return 5 * pow(cos((k + 1) * M_PI / (2 * ORDER + 1)), 2);
}

static void plant(estimate *items, fault kind, int slot)
{
    for (int k = 0; k < ORDER; k++) {
        items[k] = estimate_at(exact(k), SLOT_MOVING, true);
        items[k].sensitivity = DBL_EPSILON * exact(0);
    }
    const double wrong[] = {exact(slot), exact(slot) + 1e-10, exact(slot + 1), -1};
    items[slot].value = wrong[kind];
}

/* Returns the outcome, and the largest true error after the check. */
static solve_outcome check(solve_method how, check_kind kind, fault planted, int slot,
                           double *largest)
{
    const team world = test_world();
    gbqd_error error = {0};
    problem input = {0};
    REQUIRE_OK(
        problem_generate(&world, &(generator_request){"cosine", 1, ORDER, 1, 1}, &input, &error),
        &error);
    solve_options options = {
        .select.rule = SELECT_ALL, .method = how, .check = kind, .tolerance = 1e-12};
    const route_id route = how == METHOD_QD ? ROUTE_QD : ROUTE_SPLIT;
    solve_state state = {.method = how,
                         .tolerance = options.tolerance,
                         .route = route,
                         .tried = ~0U,
                         .step = kind == CHECK_EACH ? STEP_REFINE : STEP_PROBE,
                         .checked_each = kind == CHECK_EACH,
                         .kept = {ORDER, allocate(&error, ORDER, sizeof(estimate)), 0}};
    plant(state.kept.items, planted, slot);
    estimates_rescale(&state.kept, EXPONENT_OF_COSINE);
    estimates_copy(&state.iteration.estimates, &state.kept, &error);
    const solve_call call = {
        &input, &options, {&world, &(pace){0}, &(journal){0}, NULL}, .state = &state};
    solution result;
    REQUIRE_OK(solve(&call, &result, &error), &error);
    CU_ASSERT(result.route == route && result.sweeps == 0);
    *largest = 0;
    for (int k = 0; k < ORDER; k++) {
        *largest = fmax(*largest, cabs(result.found.values[k] - exact(k)));
    }
    CU_ASSERT(result.outcome == OUTCOME_CONVERGED || strstr(result.reason, "block row"));
    spectrum_free(&result.found);
    state_free(&state);
    problem_free(&input);
    return result.outcome;
}

static void expect_caught(check_kind kind, fault planted)
{
    for (int slot = 0; slot < ORDER; slot += 149) {
        double largest = 0;
        CU_ASSERT_EQUAL(check(METHOD_QD, kind, planted, slot, &largest), OUTCOME_NOT_CONVERGED);
        CU_ASSERT_EQUAL(check(METHOD_AUTO, kind, planted, slot, &largest), OUTCOME_CONVERGED);
        ASSERT_AT_MOST(largest, 1e-12 * exact(0));
    }
}

static void a_right_spectrum_passes_both_checks(void)
{
    double largest = 0;
    CU_ASSERT_EQUAL(check(METHOD_QD, CHECK_EACH, FAULT_NONE, 0, &largest), OUTCOME_CONVERGED);
    CU_ASSERT_EQUAL(check(METHOD_QD, CHECK_PROBES, FAULT_NONE, 0, &largest), OUTCOME_CONVERGED);
}

static void each_catches_a_moved_estimate(void)
{
    expect_caught(CHECK_EACH, FAULT_MOVED);
}

static void each_catches_a_duplicated_estimate(void)
{
    expect_caught(CHECK_EACH, FAULT_DUPLICATED);
}

static void each_catches_a_missing_eigenvalue(void)
{
    expect_caught(CHECK_EACH, FAULT_MISSING);
}

static void probes_catch_a_moved_estimate(void)
{
    expect_caught(CHECK_PROBES, FAULT_MOVED);
}

static void probes_catch_a_duplicated_estimate(void)
{
    expect_caught(CHECK_PROBES, FAULT_DUPLICATED);
}

static void probes_catch_a_missing_eigenvalue(void)
{
    expect_caught(CHECK_PROBES, FAULT_MISSING);
}

TESTS(TEST(a_right_spectrum_passes_both_checks), TEST(each_catches_a_moved_estimate),
      TEST(each_catches_a_duplicated_estimate), TEST(each_catches_a_missing_eigenvalue),
      TEST(probes_catch_a_moved_estimate), TEST(probes_catch_a_duplicated_estimate),
      TEST(probes_catch_a_missing_eigenvalue))
