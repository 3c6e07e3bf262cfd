// ranks: 1 3
/* Plants faults in what a search has found, and lets the count judge it. */
#include "methods/checks/by_count.h"
#include "solve/run.h"
#include "support/harness.h"

enum {
    ORDER = 400,
    WANTED = 6
};

typedef enum {
    FAULT_NONE,
    FAULT_DROPPED,
    FAULT_DOUBLED,
    FAULT_BOTH
} fault;

/* Tridiagonal Toeplitz, with the eigenvalues 2 root cos(k pi / (ORDER + 1)). */
static problem chain(double complex root)
{
    gbqd_error error = {0};
    entry_list list = {0};
    for (int i = 0; i + 1 < ORDER; i++) {
        entry_list_add(&list, i, i + 1, root, &error);
        entry_list_add(&list, i + 1, i, root, &error);
    }
    problem input = {0};
    REQUIRE_OK(sparse_from_entries(&input.matrix, ORDER, &list, &error), &error);
    free(list.items);
    return input;
}

static double complex exact(double complex root, int k)
{
    return 2 * root * cos((k + 1) * M_PI / (ORDER + 1));
}

typedef struct {
    team ranks;
    problem input;
    solve_options options;
    solve_state state;
    pace pacing;
    journal log;
    solve_call call;
    solve_counters counters;
    solve_run run;
} bench;

static void bench_open(bench *b, double complex root, selection wanted)
{
    gbqd_error error = {0};
    *b = (bench){test_world(), chain(root), .options = {wanted, .tolerance = 1e-12}};
    b->call = (solve_call){
        &b->input, &b->options, {&b->ranks, &b->pacing, &b->log, NULL}, .state = &b->state};
    REQUIRE_OK(run_open(&b->run, &b->call, &b->counters, &error), &error);
    run_begin_route(&b->run, &SEARCH_METHOD);
}

static void bench_close(bench *b)
{
    run_close(&b->run);
    state_free(&b->state);
    problem_free(&b->input);
}

/* Returns why the count has refused the rightmost eigenvalues; "" if it has not. */
static const char *verdict_on(double complex root, selection_rule rule, fault planted)
{
    static failure failed;
    gbqd_error error = {0};
    bench b;
    bench_open(&b, root, (selection){rule, WANTED, {creal(2 * root), cimag(2 * root)}});
    estimate_set *set = &b.run.estimates;
    set->items = allocate(&error, WANTED + 3, sizeof(estimate));
    for (int k = 0; k < WANTED + 2; k++) {
        const int copies = k == 2 && planted % 2 == 1           ? 0
                           : k == 3 && planted >= FAULT_DOUBLED ? 2
                                                                : 1;
        for (int copy = 0; copy < copies; copy++) {
            set->items[set->slots] = estimate_at(exact(root, k), SLOT_FIXED, false);
            set->items[set->slots++].error = 1e-14;
        }
    }
    const solve_step next =
        step_after_search(&b.run, &(coverage){true, .level = INFINITY, .scale = 1}, &error);
    CU_ASSERT_EQUAL(error.status, GBQD_OK);
    CU_ASSERT_EQUAL(next == STEP_FINISHED, b.run.failed.kind == FAILURE_NONE);
    failed = b.run.failed;
    bench_close(&b);
    return failed.kind ? failed.cause : "";
}

static void the_count_catches_a_dropped_and_a_doubled_value(void)
{
    const double complex roots[] = {1, 1 + 0.5 * I}; /* by inertia, and by winding */
    for (int k = 0; k < 4; k++) {
        const selection_rule rule = k / 2 ? SELECT_NEAREST : SELECT_RIGHTMOST;
        CU_ASSERT_STRING_EQUAL(verdict_on(roots[k % 2], rule, FAULT_NONE), "");
        CU_ASSERT_PTR_NOT_NULL(strstr(verdict_on(roots[k % 2], rule, FAULT_DROPPED),
                                      "found 6 eigenvalues where the count has 7"));
        CU_ASSERT_PTR_NOT_NULL(
            strstr(verdict_on(roots[k % 2], rule, FAULT_DOUBLED),
                   k % 2 ? "twice" : "found 6 eigenvalues where the count has 5"));
    }
}

static void a_doubled_value_cannot_stand_in_for_a_dropped_one(void)
{
    CU_ASSERT_PTR_NOT_NULL(strstr(verdict_on(1 + 0.5 * I, SELECT_NEAREST, FAULT_BOTH), "twice"));
}

static void a_path_through_the_middle_of_the_spectrum_counts_right(void)
{
    const double complex root = 1e-3 + I;
    gbqd_error error = {0};
    bench b;
    bench_open(&b, root, (selection){.rule = SELECT_ALL});
    const selection regions[] = {{SELECT_INTERVAL, 0, {0, INFINITY}},
                                 {SELECT_BOX, 0, {-1e9, 1e9, 1, 1e9}},
                                 {SELECT_DISC, 0, {0, 0, 0.5}},
                                 {SELECT_OUTSIDE, 0, {0, 1, 1.5}}};
    for (const selection *region = regions; region < regions + 4; region++) {
        gbqd_index inside = 0;
        for (int k = 0; k < ORDER; k++) {
            inside += selection_key(region, exact(root, k)) <= 0;
        }
        const region_count counted = count_in_region(&b.run.task, region, NULL, 100, &error);
        CU_ASSERT(counted.is_sure && counted.count == inside && inside > 0 && inside < ORDER);
    }
    bench_close(&b);
}

static void a_count_that_cannot_be_made_says_so(void)
{
    gbqd_error error = {0};
    bench b;
    bench_open(&b, 1e-3 + I, (selection){.rule = SELECT_ALL});
    const selection half = {SELECT_INTERVAL, 0, {0, INFINITY}};
    CU_ASSERT_FALSE(count_in_region(&b.run.task, &half, NULL, 1e-9, &error).is_sure);
    bench_close(&b);
}

static void a_search_that_fails_alone_gives_no_result(void)
{
    gbqd_error error = {0};
    bench b;
    bench_open(&b, 1 + 0.5 * I, (selection){SELECT_RIGHTMOST, WANTED, {0}});
    b.state.tried = ~0U;
    b.run.failed = failure_of(FAILURE_NO_CONVERGENCE, NULL, "planted");
    solution result = {0};
    CU_ASSERT_PTR_NULL(run_next_route(&b.run));
    REQUIRE_OK(run_finish(&b.run, &result, &error), &error);
    CU_ASSERT(result.outcome == OUTCOME_NOT_CONVERGED && !result.has_result);
    bench_close(&b);
}

TESTS(TEST(the_count_catches_a_dropped_and_a_doubled_value),
      TEST(a_doubled_value_cannot_stand_in_for_a_dropped_one),
      TEST(a_path_through_the_middle_of_the_spectrum_counts_right),
      TEST(a_count_that_cannot_be_made_says_so), TEST(a_search_that_fails_alone_gives_no_result))
