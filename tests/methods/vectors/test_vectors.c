// ranks: 1 3
#include "interfaces/api/problem_file.h"
#include "methods/vectors/residual.h"
#include "methods/vectors/vectors.h"

#include <stdio.h>

static const vector_choice ALL = {VECTORS_ALL, 0, 0, false};

/* A problem, held whole by each rank, with its spectrum. */
typedef struct {
    problem input;
    spectrum found;
} example;

static void example_free(example *given)
{
    problem_free(&given->input);
    free(given->found.values);
    free(given->found.errors);
}

/* With room for the spectrum, and errors of zero. */
static example example_of(problem input)
{
    gbqd_index order = problem_order(&input);
    return (example){input,
                     {order, order, test_memory(order, sizeof(double complex)),
                      test_memory(order, sizeof(double)), NULL}};
}

static example listed(entry_list *list, gbqd_index order)
{
    return example_of((problem){.matrix = matrix_of(list, order)});
}

static example solved_densely(entry_list *list, gbqd_index order)
{
    example given = listed(list, order);
    free(given.found.values);
    given.found.values = dense_eigenvalues(&given.input.matrix);
    for (gbqd_index i = 0; i < order; i++) {
        given.found.errors[i] = 1e-14;
    }
    return given;
}

static example read_case(team ranks, const char *name, const char *suffix)
{
    char text[256];
    gbqd_error error = {0};
    problem input = {0};
    moment_text moments = {0};
    snprintf(text, sizeof text, "tests/cases/%s.%s", name, suffix);
    REQUIRE_OK(problem_read(&ranks, &(file_request){.path = text}, &input, &moments, &error),
               &error);
    example given = example_of(input);
    snprintf(text, sizeof text, "tests/cases/%s.eig", name);
    FILE *file = fopen(text, "r");
    for (gbqd_index i = 0; file && i < given.found.order && fgets(text, sizeof text, file); i++) {
        char *rest = NULL;
        double real = strtod(text, &rest);
        given.found.values[i] = real + strtod(rest, NULL) * I;
    }
    CU_ASSERT(file && fclose(file) == 0);
    return given;
}

static const double complex *vectors_in(const eigenvectors *all)
{
    return eigenvector_at(all, 0, 1);
}

static eigenvectors vectors_of(team ranks, const example *given, vector_choice choice)
{
    gbqd_error error = {0};
    eigenvectors result = {0};
    REQUIRE_OK(
        eigenvectors_compute(&ranks, &given->input, &given->found, &choice, NULL, &result, &error),
        &error);
    REQUIRE_OK(eigenvectors_gather(&ranks, &result, &error), &error);
    CU_ASSERT_EQUAL(vectors_in(&result) != NULL, ranks.rank == 0);
    return result;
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

/* With `semisimple`, the vectors of equal eigenvalues must be orthogonal. Frees the example. */
static void check(example given, vector_choice choice, bool semisimple)
{
    eigenvectors result = vectors_of(team_alone(), &given, choice);
    gbqd_index order = given.found.order;
    CU_ASSERT_EQUAL(result.count, choice.rule == VECTORS_ALL ? order : choice.count);
    term *terms = terms_of(&given.input);
    for (gbqd_index k = 0; k < result.count; k++) {
        const double complex *x = vectors_in(&result) + k * order;
        double complex value = given.found.values[result.index[k]];
        double residual = residual_of(terms, order, value, x);
        ASSERT_AT_MOST(residual, semisimple ? 1e-13 : 1e-11);
        ASSERT_AT_MOST(fabs(result.residual[k] - residual), 1e-15);
        assert_form(x, order, value);
        for (gbqd_index j = 0; semisimple && j < k; j++) {
            if (cabs(given.found.values[result.index[j]] - value) <= given.found.errors[k]) {
                ASSERT_AT_MOST(cabs(overlap(x, vectors_in(&result) + j * order, order)), 1e-12);
            }
        }
    }
    free(terms);
    eigenvectors_free(&result);
    example_free(&given);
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
        check(read_case(team_alone(), lattices[k], "lattice"), ALL, true);
    }
    for (size_t k = 0; k < sizeof matrices / sizeof *matrices && !is_repeat(); k++) {
        check(read_case(team_alone(), matrices[k], "mtx"), ALL, true);
    }
}

static example toeplitz(int order, double below, double above)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, order}, below, -2, above);
    example given = listed(&list, order);
    for (int k = 0; k < order; k++) {
        given.found.values[k] = -2 - 2 * sqrt(below * above) * cos((k + 1) * M_PI / (order + 1));
    }
    return given;
}

/* Any vector near the right end has a small residual here; we want the true one. */
static void scales_beyond_a_double_still_give_the_true_vector(void)
{
    const int order = 3000;
    example given = toeplitz(order, 0.125, 1.75);
    vector_choice choice = {VECTORS_NEAREST, 4, -2.3, false};
    eigenvectors result = vectors_of(team_alone(), &given, choice);
    const double complex *x = vectors_in(&result);
    double angle = (double)(result.index[0] + 1) * M_PI / (order + 1);
    for (int i = 0; i < 400; i++) {
        double complex wave = x[i] / x[0] / pow(-sqrt(0.125 / 1.75), i);
        ASSERT_AT_MOST(cabs(wave - sin((i + 1) * angle) / sin(angle)), 1e-9);
    }
    eigenvectors_free(&result);
    check(given, choice, true);
    check(toeplitz(500, 1e150, 1e-150), (vector_choice){VECTORS_SMALLEST, 5, 0, false}, true);
}

/* Balanced, the vectors are local; the user's scaling then magnifies their tails. */
static void disorder_with_drift_has_small_residuals(void)
{
    const int order = 300;
    entry_list lists[2] = {{0}, {0}};
    for (int k = 0; k < 2; k++) {
        put_toeplitz(&lists[k], (span){0, order}, k ? 1e3 : 1, 0, k ? 1e-3 : 1);
        put_random_band(&lists[k], order, 0, 0, 1, 4);
    }
    example given = solved_densely(&lists[0], order);
    sparse_free(&given.input.matrix);
    given.input.matrix = matrix_of(&lists[1], order);
    check(given, ALL, true);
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
        check(solved_densely(&list, order), ALL, false);
    }
}

static void exactly_multiple_eigenvalues_get_orthogonal_vectors(void)
{
    entry_list list = {0};
    check(listed(&list, 5), ALL, true);
    put_toeplitz(&list, (span){0, 40}, 0, 1e-300, 0);
    check(solved_densely(&list, 40), ALL, true);
    for (int k = 0; k < 36; k++) {
        put(&list, k / 6, k % 6, 1);
    }
    example singular = listed(&list, 8);
    singular.found.values[0] = 6;
    check(singular, ALL, true);
    for (int copy = 0; copy < 3; copy++) {
        put_toeplitz(&list, (span){4 * copy, 4}, -1, 1, 2);
    }
    check(solved_densely(&list, 12), ALL, true);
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
    example given = listed(&list, side * side);
    for (int a = 0; a < side; a++) {
        for (int b = 0; b < side; b++) {
            given.found.values[a * side + b] =
                4 + 2 * cos((a + 1) * M_PI / (side + 1)) + 2 * cos((b + 1) * M_PI / (side + 1));
            given.found.errors[a * side + b] = 1e-14;
        }
    }
    check(given, ALL, true);
}

static void a_double_eigenvalue_split_into_a_pair_gets_two_directions(void)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, 2}, 1, 2, 1);
    put(&list, 2, 2, 3);
    example given = listed(&list, 3);
    given.found.values[0] = 3 + 1e-17 * I;
    given.found.values[1] = 3 - 1e-17 * I;
    given.found.values[2] = 1;
    eigenvectors result = vectors_of(team_alone(), &given, ALL);
    ASSERT_AT_MOST(cabs(overlap(vectors_in(&result), vectors_in(&result) + 3, 3)), 0.99);
    for (int i = 0; i < 3; i++) {
        CU_ASSERT(vectors_in(&result)[3 + i] == conj(vectors_in(&result)[i]));
    }
    eigenvectors_free(&result);
    check(given, ALL, false);
}

static void a_defective_eigenvalue_repeats_its_one_vector(void)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, 60}, 0, 3, 1);
    check(solved_densely(&list, 60), ALL, false);
    put_toeplitz(&list, (span){0, 60}, 1, 0, 0);
    check(listed(&list, 60), ALL, false);
}

static void a_lattice_whose_product_overflows_gets_vectors(void)
{
    for (int exponent = -500; exponent <= 500; exponent += 1000) {
        example given = read_case(team_alone(), "example1", "lattice");
        for (gbqd_index k = 0; k < lattice_size(&given.input.factors); k++) {
            given.input.factors.data[k] *= ldexp(1, exponent);
        }
        for (gbqd_index k = 0; k < given.found.order; k++) {
            given.found.values[k] *= ldexp(1, exponent);
        }
        check(given, ALL, true);
    }
}

static void each_rule_chooses_its_eigenvalues(void)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){1, 2}, -3, 0, 3);
    put(&list, 0, 0, -5);
    put(&list, 3, 3, 2);
    put(&list, 4, 4, -1);
    example given = listed(&list, 5);
    memcpy(given.found.values, (double complex[]){-5, 3 * I, -3 * I, 2, -1},
           5 * sizeof(double complex));
    const struct {
        vector_choice choice;
        int chosen; /* a bit for each index */
    } cases[] = {{{VECTORS_LARGEST, 2, 0, false}, 0x03},
                 {{VECTORS_SMALLEST, 2, 0, false}, 0x18},
                 {{VECTORS_RIGHTMOST, 3, 0, false}, 0x0e},
                 {{VECTORS_NEAREST, 1, -2 * I, false}, 0x04},
                 {{VECTORS_LARGEST, 99, 0, false}, 0x1f}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        eigenvectors result = vectors_of(test_world(), &given, cases[k].choice);
        int chosen = 0;
        for (gbqd_index j = 0; j < result.count; j++) {
            CU_ASSERT(chosen < 1 << result.index[j]);
            chosen |= 1 << result.index[j];
            ASSERT_AT_MOST(result.residual[j], 1e-15);
        }
        CU_ASSERT_EQUAL(chosen, cases[k].chosen);
        eigenvectors_free(&result);
    }
    example_free(&given);
}

static void any_rank_count_gives_the_same_bits(void)
{
    const char *names[] = {"repeated", "general_b"};
    for (int k = 0; k < 3; k++) {
        example whole = k < 2 ? read_case(team_alone(), names[k], "lattice") : toeplitz(900, 1, 1);
        example share = k < 2 ? read_case(test_world(), names[k], "lattice") : toeplitz(900, 1, 1);
        eigenvectors wanted = vectors_of(team_alone(), &whole, ALL);
        eigenvectors found = vectors_of(test_world(), &share, ALL);
        gbqd_index order = whole.found.order;
        int different = 0;
        for (gbqd_index i = 0; i < order * order; i++) {
            different += found.residual[i / order] != wanted.residual[i / order];
            different += vectors_in(&found) && vectors_in(&found)[i] != vectors_in(&wanted)[i];
        }
        CU_ASSERT_EQUAL(different, 0);
        eigenvectors_free(&wanted);
        eigenvectors_free(&found);
        example_free(&whole);
        example_free(&share);
    }
}

static void orthonormal_vectors_stay_on_the_ranks_that_made_them(void)
{
    const team world = test_world();
    gbqd_error error = {0};
    eigenvectors result = {0};
    example given = toeplitz(900, 1, 1);
    REQUIRE_OK(
        eigenvectors_compute(&world, &given.input, &given.found, &ALL, NULL, &result, &error),
        &error);
    CU_ASSERT_EQUAL(result.numbers.held.count, result.numbers.total / world.size);
    eigenvectors_free(&result);
    example_free(&given);
}

static bool stop_at_once(void *context, gbqd_index done, gbqd_index total)
{
    *(gbqd_index *)context = total - done;
    return true;
}

static void the_watch_can_abandon_the_work(void)
{
    team world = test_world();
    gbqd_error error = {0};
    gbqd_index left = 0;
    eigenvectors result = {0};
    example given = toeplitz(20, 1, 1);
    CU_ASSERT_EQUAL(eigenvectors_compute(&world, &given.input, &given.found, &ALL,
                                         &(vector_watch){stop_at_once, &left}, &result, &error),
                    GBQD_UNFINISHED);
    CU_ASSERT(left == 20 && error.status == GBQD_OK && result.count == 0);
    example_free(&given);
}

TESTS(TEST(the_reference_cases_have_small_residuals),
      TEST(scales_beyond_a_double_still_give_the_true_vector),
      TEST(disorder_with_drift_has_small_residuals),
      TEST(shuffled_and_reducible_matrices_get_vectors_in_their_own_order),
      TEST(exactly_multiple_eigenvalues_get_orthogonal_vectors),
      TEST(a_square_grid_gets_independent_vectors),
      TEST(a_double_eigenvalue_split_into_a_pair_gets_two_directions),
      TEST(a_defective_eigenvalue_repeats_its_one_vector),
      TEST(a_lattice_whose_product_overflows_gets_vectors), TEST(each_rule_chooses_its_eigenvalues),
      TEST(any_rank_count_gives_the_same_bits),
      TEST(orthonormal_vectors_stay_on_the_ranks_that_made_them),
      TEST(the_watch_can_abandon_the_work))
