// ranks: 1 3
#include "interfaces/api/problems.h"
#include "support/harness.h"

#include <complex.h>

enum {
    ORDER = 60
};

static const double complex TURN = 0.6 + 0.8 * I;

/* The band of toeplitz() times TURN. */
static gbqd_band turned_toeplitz(double complex entries[][STRIDE])
{
    static double real[ORDER][STRIDE];
    gbqd_band matrix = toeplitz(ORDER, 5, real);
    for (int k = 0; k < ORDER * STRIDE; k++) {
        entries[k / STRIDE][k % STRIDE] = TURN * real[k / STRIDE][k % STRIDE];
    }
    matrix.entries = (const double *)entries;
    return matrix;
}

/* Against the spectrum of toeplitz() times `factor`. */
static double error_of(answer *found, double complex factor)
{
    for (int k = 0; k < ORDER; k++) {
        const double complex value = (found->real[k] + I * found->imag[k]) / factor;
        found->real[k] = creal(value);
        found->imag[k] = cimag(value);
    }
    return toeplitz_error(found, ORDER, 5);
}

static double solve_for_error(gbqd_solver *solver, double complex factor)
{
    static answer found;
    gbqd_error error = {0};
    const gbqd_spectrum arrays = arrays_of(&found);
    REQUIRE_OK(gbqd_solver_solve(solver, &error), &error);
    CU_ASSERT_EQUAL(gbqd_solver_eigenvalues(solver, &arrays), ORDER);
    return error_of(&found, factor);
}

static void one_call_takes_a_complex_band(void)
{
    static answer found;
    double complex entries[ORDER][STRIDE];
    gbqd_error error = {0};
    const gbqd_band matrix = turned_toeplitz(entries);
    const gbqd_spectrum arrays = arrays_of(&found);
    REQUIRE_OK(gbqd_complex_band_eigenvalues(&matrix, &arrays, &error), &error);
    ASSERT_AT_MOST(error_of(&found, TURN), 1e-13);
}

static void b_belongs_to_the_matrix_given_last(void)
{
    double complex entries[ORDER][STRIDE];
    double complex diagonal[ORDER];
    for (int k = 0; k < ORDER; k++) {
        diagonal[k] = 2 * I;
    }
    gbqd_error error = {0};
    gbqd_solver *solver = NULL;
    const gbqd_band a = turned_toeplitz(entries);
    gbqd_band b = {ORDER, 0, 0, (const double *)diagonal, 1};
    const bool gives = test_world().rank == 0;
    REQUIRE_OK(gbqd_solver_create(MPI_COMM_WORLD, &solver, &error), &error);
    CU_ASSERT_EQUAL(gbqd_solver_set_b_band(solver, &b, GBQD_COMPLEX, NULL), GBQD_ERROR_INPUT);
    REQUIRE_OK(gbqd_solver_set_complex_band(solver, gives ? &a : NULL, &error), &error);
    REQUIRE_OK(gbqd_solver_set_b_band(solver, gives ? &b : NULL, GBQD_COMPLEX, &error), &error);
    ASSERT_AT_MOST(solve_for_error(solver, TURN / (2 * I)), 1e-13);
    REQUIRE_OK(gbqd_solver_set_complex_band(solver, &a, &error), &error);
    ASSERT_AT_MOST(solve_for_error(solver, TURN), 1e-13);
    b.order--;
    CU_ASSERT_EQUAL(gbqd_solver_set_b_band(solver, &b, GBQD_COMPLEX, NULL), GBQD_ERROR_INPUT);
    gbqd_solver_destroy(solver);
}

static void a_complex_lattice_has_left_vectors_and_sensitivities(void)
{
    const double complex q[] = {2 * I, 1, 0, 1}; /* one block, by rows */
    const gbqd_lattice factors = {1, 1, 2, (const double *)q, NULL, NULL};
    const bool gives = test_world().rank == 0;
    gbqd_error error = {0};
    gbqd_solver *solver = NULL;
    REQUIRE_OK(gbqd_solver_create(MPI_COMM_WORLD, &solver, &error), &error);
    REQUIRE_OK(gbqd_solver_set(solver, "output.eigenvectors", "all", &error), &error);
    REQUIRE_OK(gbqd_solver_set(solver, "output.left_eigenvectors", "true", &error), &error);
    REQUIRE_OK(gbqd_solver_set_complex_lattice(solver, &factors, !gives, gives, &error), &error);
    REQUIRE_OK(gbqd_solver_solve(solver, &error), &error);
    double complex y[2];
    double sensitivities[2];
    CU_ASSERT_EQUAL(gbqd_solver_left_eigenvector(solver, 0, (double *)y, NULL), 0);
    CU_ASSERT(!gives || (cabs(conj(y[0]) + conj(y[1]) * (1 - 2 * I)) < 1e-14 && cabs(y[0]) > 0.5));
    CU_ASSERT_EQUAL(gbqd_solver_sensitivities(solver, sensitivities), 2);
    CU_ASSERT(sensitivities[0] > 0 && sensitivities[0] < 1e-14);
    CU_ASSERT(gbqd_solver_number(solver, "bits") == 53 &&
              gbqd_solver_number(solver, "sensitive") == 0);
    gbqd_solver_destroy(solver);
}

TESTS(TEST(one_call_takes_a_complex_band), TEST(b_belongs_to_the_matrix_given_last),
      TEST(a_complex_lattice_has_left_vectors_and_sensitivities))
