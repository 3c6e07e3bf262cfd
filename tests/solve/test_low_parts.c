/* The reduction starts from a lattice's product in double-double, which MPFR confirms here. */
#include "base/random.h"
#include "determinant/exact_entries.h"
#include "matrix/generate.h"
#include "methods/eigenproblem.h"
#include "support/harness.h"

#include <stdlib.h>

static void expect_second_terms(problem *input)
{
    const team alone = team_alone();
    gbqd_error error = {0};
    const solve_options options = {.tolerance = 1e-12};
    eigenproblem given = eigenproblem_of(&alone, input);
    REQUIRE_OK(eigenproblem_prepare(&given, &alone, &options, &error), &error);
    CU_ASSERT(eigenproblem_is_prepared(&given) && !given.low);
    given.wants_low_parts = true;
    CU_ASSERT_FALSE(eigenproblem_is_prepared(&given));
    REQUIRE_OK(eigenproblem_prepare(&given, &alone, &options, &error), &error);
    double *terms = entries_as_terms(
        &(matrix_source){&given.matrix, &input->factors, given.exponent}, 2, NULL, &error);
    double largest = 0;
    for (gbqd_index k = 0; terms && given.low && k < given.matrix.size; k++) {
        ASSERT_AT_MOST(fabs(given.low[k] - terms[given.matrix.size + k]), 1e-30);
        largest = fmax(largest, fabs(given.low[k]));
    }
    CU_ASSERT(largest > 1e-18);
    free(terms);
    eigenproblem_release(&given);
}

static void real_and_complex_lattices_keep_their_second_terms(void)
{
    const team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    REQUIRE_OK(
        problem_generate(&alone, &(generator_request){"separated", 2, 12, 3, 1}, &input, &error),
        &error);
    expect_second_terms(&input);
    REQUIRE_OK(lattice_make_complex(&input.factors, &error), &error);
    for (gbqd_index k = 0; k < lattice_size(&input.factors); k += 2) {
        input.factors.imag[k] = input.factors.data[k] * random_normal(1, (uint64_t)k);
    }
    expect_second_terms(&input);
    problem_free(&input);
}

TESTS(TEST(real_and_complex_lattices_keep_their_second_terms))
