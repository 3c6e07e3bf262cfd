/* Has a main() of its own, because the harness's starts MPI. */
#include "interfaces/api/problems.h"
#include "support/harness.h"

#include <CUnit/Basic.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double ACCURACY = 1e-10;

static double error_of_one_call(gbqd_index order, double diagonal)
{
    double entries[MOST_ORDER][STRIDE];
    const gbqd_band matrix = toeplitz(order, diagonal, entries);
    answer found;
    const gbqd_spectrum arrays = {found.real, found.imag, NULL};
    return gbqd_band_eigenvalues(&matrix, &arrays, NULL) == GBQD_OK
               ? toeplitz_error(&found, order, diagonal)
               : INFINITY;
}

static void bands_are_solved_one_after_another(void)
{
    ASSERT_AT_MOST(error_of_one_call(MOST_ORDER, 5), ACCURACY);
    ASSERT_AT_MOST(error_of_one_call(1, 7), ACCURACY);
    ASSERT_AT_MOST(error_of_one_call(30, 6), ACCURACY);
}

static void *solve_in_thread(void *number)
{
    *(double *)number = error_of_one_call(MOST_ORDER, *(double *)number);
    return NULL;
}

static void two_threads_solve_at_once(void)
{
    pthread_t thread;
    double number = 8;
    CU_ASSERT_EQUAL_FATAL(pthread_create(&thread, NULL, solve_in_thread, &number), 0);
    ASSERT_AT_MOST(error_of_one_call(MOST_ORDER - 1, 5), ACCURACY);
    pthread_join(thread, NULL);
    ASSERT_AT_MOST(number, ACCURACY);
}

/* J = [1 0; 2 1] [3 1; 0 4] has trace 9 and determinant 12. */
static void a_lattice_is_solved_with_its_errors(void)
{
    const gbqd_lattice factors = {1, 2, 1, (double[]){3, 4}, (double[]){2}, NULL};
    answer found;
    const gbqd_spectrum arrays = arrays_of(&found);
    gbqd_error error;
    REQUIRE_OK(gbqd_lattice_eigenvalues(&factors, &arrays, &error), &error);
    for (int k = 0; k < 2; k++) {
        const double exact = (9 + (1 - 2 * k) * sqrt(33)) / 2;
        ASSERT_AT_MOST(hypot(found.real[k] - exact, found.imag[k]), found.error[k]);
        ASSERT_AT_MOST(found.error[k], ACCURACY);
    }
}

static void bad_arguments_are_refused_and_leave_the_arrays_alone(void)
{
    const double ones[] = {1, 1, 1, 1, 1, 1};
    const gbqd_band bands[] = {{0, 0, 0, ones, 1},         {-1, 0, 0, ones, 1},
                               {2, -1, 0, ones, 3},        {2, 1, 1, ones, 2},
                               {2, 0, 0, NULL, 1},         {1, 0, 0, (double[]){NAN}, 1},
                               {INT64_MAX, 0, 0, ones, 1}, {2, INT64_MAX, INT64_MAX, ones, 3}};
    const gbqd_lattice lattices[] = {
        {0, 2, 1, ones, ones, NULL},         {1, 0, 1, ones, ones, NULL},
        {1, 2, -1, ones, ones, NULL},        {1, 2, 1, NULL, ones, NULL},
        {1, 2, 1, ones, NULL, NULL},         {1, 2, 1, ones, ones, (double[]){NAN}},
        {1, INT64_MAX, 2, ones, ones, NULL}, {1, 2, INT64_MAX, ones, ones, NULL}};
    answer found = {.real = {7}};
    const gbqd_spectrum arrays = arrays_of(&found);
    gbqd_error error;
    for (size_t k = 0; k < sizeof bands / sizeof *bands; k++) {
        CU_ASSERT_EQUAL(gbqd_band_eigenvalues(&bands[k], &arrays, &error), GBQD_ERROR_INPUT);
        CU_ASSERT(error.status == GBQD_ERROR_INPUT && error.message[0] != '\0');
    }
    for (size_t k = 0; k < sizeof lattices / sizeof *lattices; k++) {
        CU_ASSERT_EQUAL(gbqd_lattice_eigenvalues(&lattices[k], &arrays, NULL), GBQD_ERROR_INPUT);
    }
    const gbqd_band sound = {2, 0, 0, ones, 1};
    CU_ASSERT_EQUAL(gbqd_band_eigenvalues(&sound, NULL, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_band_eigenvalues(&sound, &(gbqd_spectrum){0}, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_band_eigenvalues(NULL, &arrays, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_lattice_eigenvalues(NULL, &arrays, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(found.real[0], 7);
}

static void a_solver_without_a_communicator_saves_and_resumes(void)
{
    char folder[] = "/tmp/gbqd-test-XXXXXX";
    char path[sizeof folder + sizeof "/saved.h5"];
    CU_ASSERT_PTR_NOT_NULL_FATAL(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/saved.h5", folder);
    gbqd_solver *solver = NULL;
    gbqd_error error;
    REQUIRE_OK(gbqd_solver_create(MPI_COMM_NULL, &solver, &error), &error);
    REQUIRE_OK(gbqd_solver_read(solver, "configs/example1.ini", &error), &error);
    gbqd_solver_set(solver, "checkpoint.file", path, NULL);
    gbqd_solver_set(solver, "checkpoint.resume", "true", NULL);
    gbqd_solver_set(solver, "solver.max_sweeps", "10", NULL);
    CU_ASSERT_EQUAL(gbqd_solver_solve(solver, &error), GBQD_UNFINISHED);
    CU_ASSERT_STRING_EQUAL(gbqd_solver_text(solver, "status"), "not_converged");
    gbqd_solver_set(solver, "solver.max_sweeps", "auto", NULL);
    REQUIRE_OK(gbqd_solver_solve(solver, &error), &error);
    CU_ASSERT_PTR_NOT_NULL(strstr(gbqd_solver_text(solver, "summary"), "at sweep 10"));
    gbqd_solver_destroy(solver);
    CU_ASSERT(remove(path) == 0 && rmdir(folder) == 0);
}

static void a_communicator_is_refused_because_nothing_has_started_mpi(void)
{
    gbqd_solver *solver = NULL;
    gbqd_error error;
    CU_ASSERT_EQUAL(gbqd_solver_create(MPI_COMM_WORLD, &solver, &error), GBQD_ERROR_INPUT);
    CU_ASSERT(!solver && strstr(error.message, "MPI_Init"));
}

int main(void)
{
    const test_case cases[] = {TEST(bands_are_solved_one_after_another),
                               TEST(two_threads_solve_at_once),
                               TEST(a_lattice_is_solved_with_its_errors),
                               TEST(bad_arguments_are_refused_and_leave_the_arrays_alone),
                               TEST(a_solver_without_a_communicator_saves_and_resumes),
                               TEST(a_communicator_is_refused_because_nothing_has_started_mpi)};
    if (CU_initialize_registry() != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    CU_pSuite suite = CU_add_suite(__FILE__, NULL, NULL);
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        CU_add_test(suite, cases[k].name, cases[k].run);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const bool failed = CU_get_number_of_failures() > 0;
    CU_cleanup_registry();
    return failed;
}
