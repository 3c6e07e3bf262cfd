// ranks: 1 3
/* Hands the checks of the reduction route a spectrum with a fault in it. */
#include "matrix/generate.h"
#include "methods/reduction/agreement.h"
#include "solve/run.h"
#include "support/harness.h"

#include <stdlib.h>

enum {
    BLOCKS = 50,
    P = 8,
    ORDER = BLOCKS * P,
    CLOUD = 12
};

typedef enum {
    FAULT_NONE,
    FAULT_MOVED,
    FAULT_DUPLICATED,
    FAULT_MISSING, /* a value that is no eigenvalue stands in its place */
    FAULT_CLOUD,   /* neighbours are off, and their sum is right */
    FAULT_COUNT
} fault;

/* Of the generator `cosine`: a ray for each of the P / 2 + 1 directions that are not below the
 * axis. The other slots are empty. */
static estimate_set planted(fault kind, int slot)
{
    gbqd_error error = {0};
    estimate *items = allocate(&error, ORDER, sizeof *items);
    REQUIRE_OK(error.status, &error);
    for (int k = 0; k < (P / 2 + 1) * BLOCKS; k++) {
        const int ray = k / BLOCKS;
        const double complex turn = ray == P / 2 ? -1 : cexp(2 * M_PI * I * ray / P);
        const double along = cos((k % BLOCKS + 1) * M_PI / (2 * BLOCKS + 1));
        items[k] = estimate_at((1 + turn / 4) * 4 * along * along, SLOT_SETTLED, true);
        items[k].error = 4e-14;
        items[k].sensitivity = 1e-15;
    }
    const double complex right = items[slot].value;
    const double complex wrong[FAULT_COUNT] = {right, right + 1e-10, items[slot + 1].value,
                                               right - 6, right};
    items[slot].value = wrong[kind];
    for (int k = 0; kind == FAULT_CLOUD && k < CLOUD; k++) {
        items[slot + k].value += (k % 4 == 0 || k % 4 == 3 ? 1 : -1) * 1e-8;
    }
    return (estimate_set){ORDER, items, 0};
}

static void a_second_reduction_names_the_wrong_values_and_no_others(void)
{
    for (fault kind = FAULT_NONE; kind < FAULT_COUNT; kind++) {
        for (int slot = 3; slot < 4 * BLOCKS; slot += BLOCKS + 7) {
            gbqd_error error = {0};
            estimate_set right = planted(FAULT_NONE, slot);
            estimate_set judged = planted(kind, slot);
            const accuracy_goal goal = {1e-12, 5};
            REQUIRE_OK(errors_by_agreement(
                           &(other_runs){&right, &(estimate_set){0}, &(span){0, ORDER}, 1, goal},
                           &judged, &error),
                       &error);
            const span faulty = {slot, kind == FAULT_CLOUD ? CLOUD + 1 : 2};
            const int wrong = kind == FAULT_NONE ? 0 : kind == FAULT_CLOUD ? CLOUD : 1;
            const int roots = wrong * estimate_roots(&judged.items[slot]);
            CU_ASSERT_EQUAL(estimates_above(judged.items, ORDER, goal), roots);
            CU_ASSERT_EQUAL(estimates_above(judged.items + slot, faulty.count, goal), roots);
            estimates_free(&right);
            estimates_free(&judged);
        }
    }
}

/* As if all reductions had made the same mistake. */
static void the_probes_against_the_input_refuse_each_fault(void)
{
    const team world = test_world();
    gbqd_error error = {0};
    problem input = {0};
    REQUIRE_OK(
        problem_generate(&world, &(generator_request){"cosine", 1, BLOCKS, P, 1}, &input, &error),
        &error);
    solve_state state = {0};
    solve_counters counters = {0};
    const solve_call call = {&input,
                             &(solve_options){.tolerance = 1e-12},
                             {&world, &(pace){0}, &(journal){0}, NULL},
                             .state = &state};
    solve_run run;
    REQUIRE_OK(run_open(&run, &call, &counters, &error), &error);
    run_begin_route(&run, &REDUCTION_METHOD);
    for (fault kind = FAULT_NONE; kind < FAULT_COUNT; kind++) {
        for (int slot = 3; slot < 4 * BLOCKS; slot += BLOCKS + 7) {
            run.estimates = planted(kind, slot);
            run.failed.kind = FAILURE_NONE;
            run_conclude_route(&run, &error);
            REQUIRE_OK(error.status, &error);
            CU_ASSERT_EQUAL(run.failed.kind == FAILURE_NONE, kind == FAULT_NONE);
            CU_ASSERT_EQUAL(task_count_in_doubt(&run.task), kind == FAULT_NONE ? 0 : ORDER);
            estimates_free(&run.estimates);
        }
    }
    run_close(&run);
    problem_free(&input);
}

TESTS(TEST(a_second_reduction_names_the_wrong_values_and_no_others),
      TEST(the_probes_against_the_input_refuse_each_fault))
