// ranks: 1 3
#include "matrix/band/matrices.h"
#include "matrix/generate.h"
#include "support/oracle.h"

static problem generated(team ranks, generator_request request)
{
    gbqd_error error = {0};
    problem result;
    REQUIRE_OK(problem_generate(&ranks, &request, &result, &error), &error);
    return result;
}

static void a_rank_makes_the_same_rows_as_one_alone(void)
{
    const generator_request requests[] = {{"separated", 2, 7, 3, 5},
                                          {"Nonnormal", 3, 2, 2, -1},
                                          {"strip", 1, 5, 4, 5},
                                          {"cosine", 2, 4, 1, 5},
                                          {"positive", 3, 8, 1, 5}};
    for (size_t k = 0; k < sizeof requests / sizeof *requests; k++) {
        problem whole = generated(team_alone(), requests[k]);
        problem share = generated(test_world(), requests[k]);
        const double *wanted = lattice_block(&whole.factors, 0, share.factors.rows.first);
        for (gbqd_index i = 0; i < lattice_size(&share.factors); i++) {
            CU_ASSERT_EQUAL(share.factors.data[i], wanted[i]);
        }
        CU_ASSERT_EQUAL(*lattice_e(&whole.factors, 0, requests[k].n - 1), 0);
        problem_free(&whole);
        problem_free(&share);
    }
}

/* The block should be diagonal I + spread G. Its 4096 entries fix the spread to about 1 %. */
static void assert_normal(const double *block, double diagonal, double spread)
{
    double squares = 0;
    double trace = 0;
    for (int k = 0; k < 64 * 64; k++) {
        double deviation = block[k] - (k % 65 == 0 ? diagonal : 0);
        squares += deviation * deviation;
        trace += k % 65 == 0 ? deviation : 0;
    }
    ASSERT_AT_MOST(fabs(sqrt(squares / 64) / spread - 1), 0.05);
    ASSERT_AT_MOST(fabs(trace), 5 * spread);
}

static void random_blocks_have_their_stated_sizes_and_follow_the_seed(void)
{
    problem separated = generated(team_alone(), (generator_request){"separated", 2, 3, 64, 1});
    problem first = generated(team_alone(), (generator_request){"nonnormal", 2, 3, 64, 1});
    problem second = generated(team_alone(), (generator_request){"nonnormal", 2, 3, 64, 2});
    assert_normal(lattice_q(&separated.factors, 0, 0), 2.25, 0.05 * 2.25);
    assert_normal(lattice_e(&separated.factors, 1, 0), 0, 0.01 * 1.5);
    assert_normal(lattice_q(&first.factors, 0, 2), 7, 3);
    assert_normal(lattice_e(&first.factors, 1, 1), 6, 3);
    CU_ASSERT_NOT_EQUAL(first.factors.data[1], second.factors.data[1]);
    CU_ASSERT_NOT_EQUAL(*lattice_e(&first.factors, 0, 0), *lattice_e(&first.factors, 1, 0));
    problem_free(&separated);
    problem_free(&first);
    problem_free(&second);
}

static void a_long_separated_lattice_stays_in_range(void)
{
    problem input = generated(team_alone(), (generator_request){"separated", 1, 10000, 1, 1});
    ASSERT_AT_MOST(fabs(input.factors.data[0] / pow(1.5, 400) - 1), 0.3);
    problem_free(&input);
}

static sparse product_of(generator_request request)
{
    problem input = generated(team_alone(), request);
    gbqd_index order = problem_order(&input);
    long double *product = oracle_product(&input.factors);
    entry_list list = {0};
    for (gbqd_index k = 0; k < order * order; k++) {
        put(&list, k / order, k % order, (double)product[k]);
    }
    free(product);
    problem_free(&input);
    return matrix_of(&list, order);
}

static void cosine_has_its_closed_form_spectrum(void)
{
    enum {
        N = 6,
        P = 5
    };
    for (int p = 1; p <= P; p++) {
        sparse matrix = product_of((generator_request){"cosine", 1 + p % 3, N, p, 0});
        double complex wanted[N * P];
        for (int j = 0; j < p; j++) {
            for (int k = 1; k <= N; k++) {
                wanted[j * N + k - 1] =
                    (4 + cexp(2 * M_PI * I * j / p)) * pow(cos(k * M_PI / (2 * N + 1)), 2);
            }
        }
        double complex *found = dense_eigenvalues(&matrix);
        ASSERT_AT_MOST(spectrum_distance(wanted, found, N * p), 1e-13);
        free(found);
        sparse_free(&matrix);
    }
}

static void the_strip_has_a_real_positive_spectrum(void)
{
    sparse matrix = product_of((generator_request){"strip", 1, 7, 4, 3});
    double complex *found = dense_eigenvalues(&matrix);
    for (gbqd_index i = 0; i < matrix.order; i++) {
        CU_ASSERT(creal(found[i]) > 0 && cimag(found[i]) == 0);
        for (gbqd_index k = matrix.start[i]; k < matrix.start[i + 1]; k++) {
            gbqd_index j = matrix.column[k];
            ASSERT_AT_MOST(i / 4 == j / 4 ? 0 : fabs(matrix.value[k] + (i % 4 == j % 4)), 1e-15);
        }
    }
    free(found);
    sparse_free(&matrix);
}

static void families_by_entries_have_their_stencils(void)
{
    problem line = generated(test_world(), (generator_request){"tridiagonal", 1, 5, 2, 1});
    CU_ASSERT(line.matrix.order == 10 && line.matrix.start[10] == 28 &&
              !problem_has_lattice(&line));
    problem grid = generated(test_world(), (generator_request){"convection", 1, 4, 3, 1});
    CU_ASSERT_EQUAL(grid.matrix.start[12], 12 + 2 * 9 + 2 * 8);
    const int columns[] = {1, 3, 4, 5, 7};
    const double values[] = {-1.3, -1.1, 4, -0.9, -0.7};
    for (int k = 0; k < 5; k++) {
        CU_ASSERT_EQUAL(grid.matrix.column[grid.matrix.start[4] + k], columns[k]);
        ASSERT_AT_MOST(fabs(grid.matrix.value[grid.matrix.start[4] + k] - values[k]),
                       k == 2 ? 1 : 1e-15);
    }
    problem_free(&line);
    problem_free(&grid);
}

static void bad_requests_say_what_is_wrong(void)
{
    const struct {
        generator_request request;
        const char *words;
    } cases[] = {{{"stripe", 1, 2, 2, 0},
                  "separated, nonnormal, strip, cosine, positive, tridiagonal, convection"},
                 {{"strip", 2, 2, 2, 0}, "theta is 2"},
                 {{"convection", 3, 2, 2, 0}, "theta is 3"},
                 {{"positive", 2, 2, 2, 0}, "p is 2"},
                 {{"cosine", 1, 0, 2, 0}, "n is 0"},
                 {{"tridiagonal", 1, 1000000000000, 1, 0}, "n is 1000000000000"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        team world = test_world();
        gbqd_error error = {0};
        problem result;
        CU_ASSERT_EQUAL(problem_generate(&world, &cases[k].request, &result, &error),
                        GBQD_ERROR_INPUT);
        CU_ASSERT_PTR_NOT_NULL(strstr(error.message, cases[k].words));
    }
}

TESTS(TEST(a_rank_makes_the_same_rows_as_one_alone),
      TEST(random_blocks_have_their_stated_sizes_and_follow_the_seed),
      TEST(a_long_separated_lattice_stays_in_range), TEST(cosine_has_its_closed_form_spectrum),
      TEST(the_strip_has_a_real_positive_spectrum), TEST(families_by_entries_have_their_stencils),
      TEST(bad_requests_say_what_is_wrong))
