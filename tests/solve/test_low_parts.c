/* The reduction starts from a lattice's product in double-double, which MPFR confirms here. */
#include "base/random.h"
#include "evaluate/exact_entries.h"
#include "lattice/generate.h"
#include "routes/route.h"
#include "support/harness.h"

#include <stdlib.h>

static void expect_second_terms(problem *input)
{
    const team alone = team_alone();
    gbqd_error error = {0};
    solve_task task = {input,
                       &(solve_options){.tolerance = 1e-12},
                       {&alone, &(pace){0}, &(journal){0}, NULL},
                       .state = &(solve_state){0}};
    solve_run run;
    REQUIRE_OK(run_open(&run, &task, &(solve_counters){0}, &error), &error);
    REQUIRE_OK(run_prepare(&run, &error), &error);
    CU_ASSERT_PTR_NULL(run.low);
    run.way = &REDUCTION_ROUTE;
    REQUIRE_OK(run_prepare(&run, &error), &error);
    double *terms = entries_as_terms(&(matrix_source){&run.matrix, &input->factors, run.exponent},
                                     2, NULL, &error);
    double largest = 0;
    for (gbqd_index k = 0; terms && run.low && k < run.matrix.size; k++) {
        ASSERT_AT_MOST(fabs(run.low[k] - terms[run.matrix.size + k]), 1e-30);
        largest = fmax(largest, fabs(run.low[k]));
    }
    CU_ASSERT(largest > 1e-18);
    free(terms);
    run_close(&run);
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
