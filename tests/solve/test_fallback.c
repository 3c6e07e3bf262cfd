#include "solve/solve.h"
#include "support/text_files.h"

#include <stdlib.h>
#include <string.h>

enum {
    ORDER = 8
};

/* Every route has failed but the sweeps, which now break down. */
static void the_last_failure_neither_spoils_earlier_values_nor_advises_a_route(void)
{
    const team alone = team_alone();
    gbqd_error error = {0};
    problem input = problem_from("tests/cases/breakdown.lattice");
    solve_options options = {
        .select.rule = SELECT_ALL, .tolerance = 1e-12, .max_sweeps = 100, .route = ROUTE_SPLIT};
    solve_state state = {.route = ROUTE_SPLIT,
                         .tried = ~0U,
                         .best = {ORDER, allocate(&error, ORDER, sizeof(estimate)), 0},
                         .best_route = ROUTE_HALVING};
    for (int k = 0; k < ORDER; k++) {
        state.best.items[k] = estimate_at(ORDER - k, SLOT_SETTLED, true);
        state.best.items[k].error = 1e-6;
    }
    const solve_call call = {
        &input, &options, {&alone, &(pace){0}, &(journal){0}, NULL}, .state = &state};
    solution result;
    REQUIRE_OK(solve(&call, &result, &error), &error);
    CU_ASSERT(result.outcome == OUTCOME_NOT_CONVERGED && result.route == ROUTE_HALVING);
    CU_ASSERT_FATAL(result.found.count == ORDER);
    CU_ASSERT(result.found.values[3] == ORDER - 3 && result.found.errors[3] == 1e-6);
    CU_ASSERT(strstr(result.reason, "tolerance") && !strstr(result.reason, "solver.route"));
    spectrum_free(&result.found);
    state_free(&state);
    problem_free(&input);
}

TESTS(TEST(the_last_failure_neither_spoils_earlier_values_nor_advises_a_route))
