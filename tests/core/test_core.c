/* libgbqd-core through its public header alone: this program links neither MPI nor HDF5, which
 * also lets it run under ThreadSanitizer. */
#include <CUnit/Basic.h>
#include <gbqd/core.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_ORDER = 2048
};

typedef struct {
    double real[LARGEST_ORDER];
    double imag[LARGEST_ORDER];
    double error[LARGEST_ORDER];
    double vector[2 * LARGEST_ORDER];
    double order;
} answer;

/* Pairs of a key and a value, then NULL. */
static gbqd_solver *solver_with(const char *const *keys)
{
    gbqd_solver *solver = NULL;
    CU_ASSERT_EQUAL_FATAL(gbqd_solver_create_local(&solver, NULL), GBQD_OK);
    for (; *keys; keys += 2) {
        CU_ASSERT_EQUAL_FATAL(gbqd_solver_set(solver, keys[0], keys[1], NULL), GBQD_OK);
    }
    return solver;
}

static answer *solve_on(gbqd_solver *solver, const char *threads, const char *route)
{
    answer *found = calloc(1, sizeof *found);
    gbqd_solver_set(solver, "parallel.threads", threads, NULL);
    CU_ASSERT_EQUAL(gbqd_solver_solve(solver, NULL), GBQD_OK);
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "route"), route);
    CU_ASSERT_PTR_NULL(strstr(gbqd_solver_text(solver, "summary"), "going on by"));
    found->order = (double)gbqd_solver_eigenvalues(
        solver, &(gbqd_spectrum){found->real, found->imag, found->error});
    gbqd_solver_eigenvector(solver, 5, found->vector, NULL);
    return found;
}

static void expect_same_bits(gbqd_solver *solver, const char *route)
{
    answer *one = solve_on(solver, "1", route);
    answer *three = solve_on(solver, "3", route);
    CU_ASSERT(one->order > 0 && memcmp((char *)one, (char *)three, sizeof *one) == 0);
    free(one);
    free(three);
    gbqd_solver_destroy(solver);
}

static void threads_change_no_bit_on_any_route(void)
{
    static const char *const cases[][7] = {
        {"halving", "auto", "halving", "each", "nonnormal", "100", "4"},
        {"reduction", "auto", "reduction", "auto", "disordered", "90", "6"},
        {"dense", "auto", "dense", "probes", "convection", "20", "8"},
        {"split", "auto", "split", "probes", "separated", "12", "40"},
        {"qd", "qd", "auto", "each", "separated", "20", "24"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const char *const *c = cases[k];
        expect_same_bits(
            solver_with((const char *[]){"solver.method", c[1], "solver.route", c[2],
                                         "solver.check", c[3], "problem.generator", c[4],
                                         "problem.n", c[5], "problem.p", c[6], NULL}),
            c[0]);
    }
}

static void a_band_gets_its_closed_form_and_the_same_vectors_on_threads(void)
{
    enum {
        ORDER = 500
    };
    static double entries[3 * ORDER];
    for (int k = 0; k < 3 * ORDER; k++) {
        entries[k] = (double[]){4, 5, 1}[k % 3];
    }
    gbqd_solver *solver = solver_with(
        (const char *[]){"output.eigenvectors", "largest:40", "solver.route", "halving", NULL});
    gbqd_solver_set_band(solver, &(gbqd_band){ORDER, 1, 1, entries, 3}, NULL);
    answer *found = solve_on(solver, "auto", "halving");
    for (int k = 0; k < ORDER; k++) {
        CU_ASSERT_DOUBLE_EQUAL(found->real[k], 5 + 4 * cos((k + 1) * M_PI / (ORDER + 1)), 1e-13);
    }
    free(found);
    expect_same_bits(solver, "halving");
}

static int stop_in_the_sweeps(void *context, const gbqd_event *event)
{
    (void)context;
    return event->kind == GBQD_EVENT_PROGRESS && event->done > 10;
}

static void a_monitor_stops_the_threads_of_the_sweeps(void)
{
    gbqd_solver *solver =
        solver_with((const char *[]){"problem.generator", "cosine", "problem.n", "200", "problem.p",
                                     "8", "solver.method", "qd", "parallel.threads", "3", NULL});
    gbqd_solver_set_monitor(solver, stop_in_the_sweeps, NULL);
    CU_ASSERT_EQUAL(gbqd_solver_solve(solver, NULL), GBQD_UNFINISHED);
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "status"), "stopped");
    CU_ASSERT(gbqd_solver_number(solver, "sweeps") < 1000);
    gbqd_solver_destroy(solver);
}

static void what_needs_hdf5_is_refused_before_the_solve(void)
{
    static const char *const keys[] = {"output.hdf5", "checkpoint.file", "checkpoint.restart"};
    for (int k = 0; k < 3; k++) {
        gbqd_error error;
        gbqd_solver *solver =
            solver_with((const char *[]){"problem.generator", "cosine", "problem.n", "5", keys[k],
                                         "/tmp/gbqd-unwritten.h5", NULL});
        CU_ASSERT_EQUAL(gbqd_solver_solve(solver, &error), GBQD_ERROR_INPUT);
        CU_ASSERT(strstr(error.message, "no HDF5") && gbqd_solver_eigenvalues(solver, NULL) == 0);
        gbqd_solver_destroy(solver);
    }
}

int main(void)
{
    CU_initialize_registry();
    CU_pSuite suite = CU_add_suite(__FILE__, NULL, NULL);
    CU_ADD_TEST(suite, threads_change_no_bit_on_any_route);
    CU_ADD_TEST(suite, a_band_gets_its_closed_form_and_the_same_vectors_on_threads);
    CU_ADD_TEST(suite, a_monitor_stops_the_threads_of_the_sweeps);
    CU_ADD_TEST(suite, what_needs_hdf5_is_refused_before_the_solve);
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const unsigned failures = CU_get_number_of_failures();
    CU_cleanup_registry();
    return failures > 0;
}
