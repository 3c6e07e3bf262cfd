#include "matrix/moments/blocks.h"

#include <gbqd/polynomial.h>

enum {
    N = 4,
    SEEDS = 5
};

/* Rounding in the test's own products and inverses of blocks with condition up to some 1000. */
static const double TOLERANCE = 1e-11;

typedef struct {
    int n;
    block at[N * N]; /* [n][n] */
} grid;

static grid random_grid(uint64_t seed)
{
    grid made = {.n = N};
    for (int k = 0; k < N * N; k++) {
        made.at[k] = random_block(random_key(seed, (uint64_t)k));
    }
    return made;
}

static grid without(const grid *whole, int row, int column)
{
    grid part = {.n = whole->n - 1};
    int kept = 0;
    for (int k = 0; k < whole->n * whole->n; k++) {
        if (k / whole->n != row && k % whole->n != column) {
            part.at[kept++] = whole->at[k];
        }
    }
    return part;
}

static block quasi(grid of, int row, int column)
{
    gbqd_block_matrix matrix = {of.n, P, {(const double *)of.at, NULL}};
    block result = {{0}};
    gbqd_error error;
    REQUIRE_OK(gbqd_quasi_determinant(&matrix, row, column, result.at, &error), &error);
    return result;
}

static void inverses_of_quasi_determinants_make_up_the_inverse(void)
{
    grid a = random_grid(0);
    for (int k = 0; k < N * N; k++) {
        block sum = {{0}};
        for (int l = 0; l < N; l++) {
            sum = plus(sum, 1, times(a.at[k / N * N + l], inverse(quasi(a, k % N, l))));
        }
        ASSERT_AT_MOST(magnitude(plus(sum, -(k / N == k % N), identity())), TOLERANCE);
    }
}

static void jacobi_identity_holds(void)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        grid a = random_grid(seed);
        const int corner = N - 2;
        block f = quasi(without(&a, N - 1, N - 1), corner, corner);
        block g = quasi(without(&a, N - 1, N - 2), corner, corner);
        block h = quasi(without(&a, N - 2, N - 1), corner, corner);
        block i = quasi(without(&a, N - 2, N - 2), corner, corner);
        block expected = plus(i, -1, times(h, times(inverse(f), g)));
        ASSERT_AT_MOST(relative_distance(quasi(a, N - 1, N - 1), expected), TOLERANCE);
    }
}

static void homological_relations_hold(void)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        grid a = random_grid(seed);
        grid unit_row = a;
        grid unit_column = a;
        for (int k = 0; k < N; k++) {
            unit_row.at[(N - 1) * N + k] = scaled(k == N - 1, identity());
            unit_column.at[k * N + N - 1] = scaled(k == N - 1, identity());
        }
        block corner = quasi(a, N - 1, N - 1);
        block by_row = times(corner, quasi(unit_row, N - 1, N - 2));
        block by_column = times(quasi(unit_column, N - 2, N - 1), corner);
        ASSERT_AT_MOST(relative_distance(quasi(a, N - 1, N - 2), by_row), TOLERANCE);
        ASSERT_AT_MOST(relative_distance(quasi(a, N - 2, N - 1), by_column), TOLERANCE);
    }
}

static gbqd_status scalar_corner(gbqd_index n, const char *const *text, double *result,
                                 gbqd_error *error)
{
    gbqd_block_matrix matrix = {n, 1, {NULL, text}};
    return gbqd_quasi_determinant(&matrix, n - 1, n - 1, result, error);
}

static void a_zero_on_the_diagonal_is_pivoted_past(void)
{
    const char *text[] = {"0", "1", "2", "1", "0", "3", "4", "5", "6"};
    double result = 0;
    CU_ASSERT_EQUAL(scalar_corner(3, text, &result, NULL), GBQD_OK);
    CU_ASSERT_EQUAL(result, 6 - (4 * 3 + 5 * 2));
    CU_ASSERT_EQUAL(scalar_corner(1, text + 2, &result, NULL), GBQD_OK);
    CU_ASSERT_EQUAL(result, 2);
}

static void a_singular_matrix_gives_exactly_zero(void)
{
    const char *text[] = {"1/3", "0.1", "1/7", "3/70"};
    double result = 1;
    CU_ASSERT_EQUAL(scalar_corner(2, text, &result, NULL), GBQD_OK);
    CU_ASSERT_EQUAL(result, 0);
}

static void a_term_too_small_for_the_first_precisions_is_not_lost(void)
{
    /* 1 - 1e-200 - 1, in that order */
    const char *text[] = {"1", "0", "1e-100", "0", "1", "1", "1e-100", "1", "1"};
    double result = 1;
    CU_ASSERT_EQUAL(scalar_corner(3, text, &result, NULL), GBQD_OK);
    CU_ASSERT_EQUAL(result, -1e-200);
}

static void a_singular_minor_is_refused(void)
{
    const char *text[] = {"1/3", "0.1", "1", "1/7", "3/70", "2", "1", "1", "1"};
    double result = 5;
    gbqd_error error;
    CU_ASSERT_EQUAL(scalar_corner(3, text, &result, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "singular"));
    CU_ASSERT_EQUAL(result, 5);
}

static void bad_arguments_are_refused(void)
{
    double entries[] = {1, 2, 3, NAN};
    double result = 0;
    const gbqd_block_matrix bad[] = {{2, 1, {entries, NULL}},
                                     {0, 1, {entries, NULL}},
                                     {1, 0, {entries, NULL}},
                                     {1, 1, {NULL, NULL}},
                                     {10000000, 1, {entries, NULL}}};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        CU_ASSERT_EQUAL(gbqd_quasi_determinant(bad + k, 0, 0, &result, NULL), GBQD_ERROR_INPUT);
    }
    const gbqd_block_matrix good = {1, 1, {entries, NULL}};
    CU_ASSERT_EQUAL(gbqd_quasi_determinant(&good, 1, 0, &result, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_quasi_determinant(&good, 0, -1, &result, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_quasi_determinant(&good, 0, 0, NULL, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_quasi_determinant(NULL, 0, 0, &result, NULL), GBQD_ERROR_INPUT);
}

TESTS(TEST(inverses_of_quasi_determinants_make_up_the_inverse), TEST(jacobi_identity_holds),
      TEST(homological_relations_hold), TEST(a_zero_on_the_diagonal_is_pivoted_past),
      TEST(a_singular_matrix_gives_exactly_zero),
      TEST(a_term_too_small_for_the_first_precisions_is_not_lost),
      TEST(a_singular_minor_is_refused), TEST(bad_arguments_are_refused))
