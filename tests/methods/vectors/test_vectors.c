// ranks: 1 3
#include "interfaces/api/handle.h"
#include "interfaces/api/problem_file.h"
#include "methods/vectors/residual.h"

#include <stdio.h>

static problem listed(entry_list *list, gbqd_index order)
{
    return (problem){.matrix = matrix_of(list, order)};
}

static problem toeplitz(int order, double below, double above)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, order}, below, -2, above);
    return listed(&list, order);
}

static problem read_case(team ranks, const char *name, const char *suffix)
{
    char path[256];
    gbqd_error error = {0};
    problem input = {0};
    moment_text moments = {0};
    snprintf(path, sizeof path, "tests/cases/%s.%s", name, suffix);
    REQUIRE_OK(problem_read(&ranks, &(file_request){.path = path}, &input, &moments, &error),
               &error);
    return input;
}

/* The solver takes the problem over. */
static gbqd_solver *solved(team ranks, problem input, const char *wanted)
{
    gbqd_error error = {0};
    gbqd_solver *solver = NULL;
    REQUIRE_OK(solver_create_on(&ranks, &solver, &error), &error);
    REQUIRE_OK(gbqd_solver_set(solver, "output.eigenvectors", wanted, &error), &error);
    solver->given = input;
    REQUIRE_OK(gbqd_solver_solve(solver, &error), &error);
    return solver;
}

/* One after the other. Release them with free(). */
static double complex *vectors_of(const gbqd_solver *solver)
{
    const eigenvectors *all = &solver->vectors[0];
    double complex *x = test_memory(all->count * all->length, sizeof *x);
    for (gbqd_index k = 0; k < all->count; k++) {
        const gbqd_vector room = {.field = GBQD_COMPLEX,
                                  .numbers = (double *)(x + k * all->length)};
        CU_ASSERT_EQUAL(gbqd_solver_vector(solver, false, k, &room), all->index[k]);
    }
    return x;
}

static double complex overlap(const double complex *a, const double complex *b, gbqd_index order)
{
    double complex sum = 0;
    for (gbqd_index i = 0; i < order; i++) {
        sum += conj(a[i]) * b[i];
    }
    return sum;
}

static void assert_form(const double complex *x, gbqd_index order, double complex value)
{
    double largest = 0;
    double largest_positive = 0;
    double imaginary = 0;
    for (gbqd_index i = 0; i < order; i++) {
        largest = fmax(largest, creal(x[i] * conj(x[i])));
        largest_positive = fmax(largest_positive, cimag(x[i]) == 0 ? creal(x[i]) : 0);
        imaginary += fabs(cimag(x[i]));
    }
    ASSERT_AT_MOST(cabs(overlap(x, x, order) - 1), 1e-13);
    ASSERT_AT_MOST(sqrt(largest), largest_positive + 1e-14);
    CU_ASSERT(cimag(value) != 0 || imaginary == 0);
}

/* With `semisimple`, the vectors of equal eigenvalues must be orthogonal. */
static void check(problem input, const char *wanted, bool semisimple)
{
    const gbqd_index order = problem_order(&input);
    term *terms = terms_of(&input);
    gbqd_solver *solver = solved(team_alone(), input, wanted);
    const eigenvectors *result = &solver->vectors[0];
    const double complex *values = solver->result.found.values;
    double complex *all = vectors_of(solver);
    CU_ASSERT(strcmp(wanted, "all") == 0 ? result->count == order : result->count > 0);
    for (gbqd_index k = 0; k < result->count; k++) {
        const double complex *x = all + k * order;
        const double complex value = values[result->index[k]];
        const double residual = residual_of(terms, order, value, x);
        ASSERT_AT_MOST(residual, semisimple ? 1e-13 : 1e-11);
        ASSERT_AT_MOST(fabs(eigenvector_measures(result, VECTOR_RESIDUAL)[k] - residual), 1e-15);
        assert_form(x, order, value);
        for (gbqd_index j = 0; semisimple && j < k; j++) {
            if (cabs(values[result->index[j]] - value) <= 1e-14 * cabs(values[0])) {
                ASSERT_AT_MOST(cabs(overlap(x, all + j * order, order)), 1e-12);
            }
        }
    }
    free(all);
    free(terms);
    gbqd_solver_destroy(solver);
}

/* For tests that gain nothing from running on each of several ranks. */
static bool is_repeat(void)
{
    return test_world().size > 1;
}

static void the_reference_cases_have_small_residuals(void)
{
    const char *lattices[] = {"example1", "example2", "repeated", "nonnormal", "general_b",
                              "positive", "toda1",    "straddle", "breakdown"};
    const char *matrices[] = {"toeplitz", "clement", "skew4"};
    for (size_t k = 0; k < sizeof lattices / sizeof *lattices && !is_repeat(); k++) {
        check(read_case(team_alone(), lattices[k], "lattice"), "all", true);
    }
    for (size_t k = 0; k < sizeof matrices / sizeof *matrices && !is_repeat(); k++) {
        check(read_case(team_alone(), matrices[k], "mtx"), "all", true);
    }
}

/* Any vector near the right end has a small residual here; we want the true one. */
static void scales_beyond_a_double_still_give_the_true_vector(void)
{
    const int order = 3000;
    gbqd_solver *solver = solved(team_alone(), toeplitz(order, 0.125, 1.75), "nearest:-2.3,0:4");
    double complex *x = vectors_of(solver);
    const double angle = (double)(solver->vectors[0].index[0] + 1) * M_PI / (order + 1);
    for (int i = 0; i < 400; i++) {
        const double complex wave = x[i] / x[0] / pow(-sqrt(0.125 / 1.75), i);
        ASSERT_AT_MOST(cabs(wave - sin((i + 1) * angle) / sin(angle)), 1e-9);
    }
    free(x);
    gbqd_solver_destroy(solver);
    check(toeplitz(500, 1e150, 1e-150), "smallest:5", true);
}

/* Balanced, the vectors are local; the user's scaling then magnifies their tails. */
static void disorder_with_drift_has_small_residuals(void)
{
    const int order = 300;
    entry_list list = {0};
    put_toeplitz(&list, (span){0, order}, 1e3, 0, 1e-3);
    put_random_band(&list, order, 0, 0, 1, 4);
    check(listed(&list, order), "all", true);
}

static void shuffled_and_reducible_matrices_get_vectors_in_their_own_order(void)
{
    for (uint64_t seed = 0; seed < 150 && !is_repeat(); seed++) {
        int order = 1 + (int)(seed % 37);
        entry_list list = {0};
        put_random_band(&list, order, (int)(seed % 4), (int)(seed % 17), 0, seed);
        for (gbqd_index k = 0; k < list.count; k++) {
            list.items[k].value *= random_uniform(seed, (uint64_t)k) < 0.6;
        }
        shuffle(&list, order, seed);
        check(listed(&list, order), "all", false);
    }
}

static void exactly_multiple_eigenvalues_get_orthogonal_vectors(void)
{
    entry_list list = {0};
    check(listed(&list, 5), "all", true);
    put_toeplitz(&list, (span){0, 40}, 0, 1e-300, 0);
    check(listed(&list, 40), "all", true);
    for (int k = 0; k < 36; k++) {
        put(&list, k / 6, k % 6, 1);
    }
    check(listed(&list, 8), "all", true);
    for (int copy = 0; copy < 3; copy++) {
        put_toeplitz(&list, (span){4 * copy, 4}, -1, 1, 2);
    }
    check(listed(&list, 12), "all", true);
}

static void a_square_grid_gets_independent_vectors(void)
{
    const int side = 12;
    entry_list list = {0};
    for (int row = 0; row < side * side; row += side) {
        put_toeplitz(&list, (span){row, side}, -1, 4, -1);
    }
    for (int i = side; i < side * side; i++) {
        put(&list, i, i - side, -1);
        put(&list, i - side, i, -1);
    }
    check(listed(&list, side * side), "all", true);
}

static void a_defective_eigenvalue_repeats_its_one_vector(void)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, 60}, 0, 3, 1);
    check(listed(&list, 60), "all", false);
    put_toeplitz(&list, (span){0, 60}, 1, 0, 0);
    check(listed(&list, 60), "all", false);
}

static void a_lattice_whose_product_overflows_gets_vectors(void)
{
    for (int exponent = -500; exponent <= 500; exponent += 1000) {
        problem input = read_case(team_alone(), "example1", "lattice");
        for (gbqd_index k = 0; k < lattice_size(&input.factors); k++) {
            input.factors.data[k] *= ldexp(1, exponent);
        }
        check(input, "all", true);
    }
}

/* The eigenvalues are -5, 3i, -3i, 2 and -1, in that order. */
static void each_rule_chooses_its_eigenvalues(void)
{
    const struct {
        const char *wanted;
        int chosen; /* a bit for each index */
    } cases[] = {{"largest:3", 0x07},  {"smallest:2", 0x18},     {"rightmost:3", 0x0e},
                 {"leftmost:2", 0x11}, {"nearest:0,-2:1", 0x04}, {"largest:99", 0x1f}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        entry_list list = {0};
        put_toeplitz(&list, (span){1, 2}, -3, 0, 3);
        put(&list, 0, 0, -5);
        put(&list, 3, 3, 2);
        put(&list, 4, 4, -1);
        gbqd_solver *solver = solved(test_world(), listed(&list, 5), cases[k].wanted);
        const eigenvectors *result = &solver->vectors[0];
        int chosen = 0;
        for (gbqd_index j = 0; j < result->count; j++) {
            CU_ASSERT(chosen < 1 << result->index[j]);
            chosen |= 1 << result->index[j];
            ASSERT_AT_MOST(eigenvector_measures(result, VECTOR_RESIDUAL)[j], 1e-15);
        }
        CU_ASSERT_EQUAL(chosen, cases[k].chosen);
        gbqd_solver_destroy(solver);
    }
}

static problem case_for(team ranks, int k)
{
    entry_list list = {0};
    if (k == 0) {
        put_random_band(&list, 200, 3, 2, 0, 5);
        return listed(&list, 200);
    }
    return k == 1 ? read_case(ranks, "repeated", "lattice") : toeplitz(900, 1, 1);
}

static void any_rank_count_gives_the_same_bits(void)
{
    for (int k = 0; k < 3; k++) {
        gbqd_solver *alone = solved(team_alone(), case_for(team_alone(), k), "all");
        gbqd_solver *shared = solved(test_world(), case_for(test_world(), k), "all");
        const eigenvectors *wanted = &alone->vectors[0];
        int different = 0;
        for (gbqd_index j = 0; j < wanted->count; j++) {
            const double *x = eigenvector_at(&shared->vectors[0], j);
            CU_ASSERT(x || test_world().rank > 0);
            for (gbqd_index i = 0; x && i < eigenvector_size(wanted); i++) {
                different += x[i] != eigenvector_at(wanted, j)[i];
            }
        }
        CU_ASSERT_EQUAL(different, 0);
        gbqd_solver_destroy(alone);
        gbqd_solver_destroy(shared);
    }
}

TESTS(TEST(the_reference_cases_have_small_residuals),
      TEST(scales_beyond_a_double_still_give_the_true_vector),
      TEST(disorder_with_drift_has_small_residuals),
      TEST(shuffled_and_reducible_matrices_get_vectors_in_their_own_order),
      TEST(exactly_multiple_eigenvalues_get_orthogonal_vectors),
      TEST(a_square_grid_gets_independent_vectors),
      TEST(a_defective_eigenvalue_repeats_its_one_vector),
      TEST(a_lattice_whose_product_overflows_gets_vectors), TEST(each_rule_chooses_its_eigenvalues),
      TEST(any_rank_count_gives_the_same_bits))
