#include "matrix/band/gather.h"
#include "matrix/band/laplacian.h"
#include "matrix/band/matrices.h"

/* Rounding two scales changes an entry by up to a factor 2; a little more is left to the solver. */
static const double ROUNDING = 2.1;

/* At the minimum, the entries that cross a cut between two rows have the same norm above the
 * diagonal as below it. This is the largest ratio of the two, where either exceeds `least`. */
static double worst_cut(const band *matrix, double least)
{
    double worst = 1;
    for (gbqd_index cut = 1; cut < matrix->order; cut++) {
        double norms[2] = {0, 0};
        for (gbqd_index i = index_max(0, cut - matrix->upper);
             i < index_min(matrix->order, cut + matrix->lower); i++) {
            span columns = band_columns(matrix, i);
            for (gbqd_index j = columns.first; j < columns.first + columns.count; j++) {
                norms[i < j] =
                    hypot(norms[i < j], (i < cut) != (j < cut) ? *band_at(matrix, i, j) : 0);
            }
        }
        if (fmax(norms[0], norms[1]) > least) {
            worst = fmax(worst, fmax(norms[0] / norms[1], norms[1] / norms[0]));
        }
    }
    return worst;
}

static void assert_balanced(entry_list *list, gbqd_index order, double least)
{
    prepared bands = prepare_list(list, order, true);
    ASSERT_AT_MOST(worst_cut(bands.parts, least), ROUNDING * ROUNDING);
    prepared_free(&bands);
}

static void scales_may_drift_far_beyond_a_double(void)
{
    entry_list list = {0};
    put_toeplitz(&list, (span){0, 5000}, 0.125, -2, 1.75);
    assert_balanced(&list, 5000, 0);
    put_toeplitz(&list, (span){0, 5000}, 1e-300, 1, 1e300);
    assert_balanced(&list, 5000, 0);
}

static void the_similarity_is_exact(void)
{
    const int order = 200;
    entry_list list = {0};
    for (int i = 1; i < order; i++) {
        put(&list, i - 1, i, i);
        put(&list, i, i - 1, order - i);
    }
    prepared bands = prepare_list(&list, order, true);
    for (int i = 1; i < order; i++) {
        double product = *band_at(bands.parts, i - 1, i) * *band_at(bands.parts, i, i - 1);
        CU_ASSERT_EQUAL(ldexp(product, 2 * bands.exponent), i * (order - i));
    }
    ASSERT_AT_MOST(worst_cut(bands.parts, 0), ROUNDING * ROUNDING);
    prepared_free(&bands);
}

/* No entry between the pieces has a mirror image, so symmetry says nothing about them. */
static void weakly_coupled_pieces_are_balanced_against_each_other(void)
{
    entry_list list = {0};
    for (int first = 0; first < 120; first += 30) {
        put_toeplitz(&list, (span){first, 30}, 0.5, 1, 2);
        if (first > 0) {
            put(&list, first - 1, first, 1e-10);
            put(&list, first + 1, first - 2, 1e-90);
        }
    }
    assert_balanced(&list, 120, 0);
}

static void a_one_way_ring_ends_with_equal_entries(void)
{
    const int order = 300;
    entry_list list = {0};
    for (int i = 0; i < order; i++) {
        put(&list, i, (i + 1) % order, pow(10, 300 * sin(2 * M_PI * i / order)));
    }
    prepared bands = prepare_list(&list, order, true);
    for (int i = 0; i < order; i++) {
        double value = ldexp(*band_at(bands.parts, i, (i + 1) % order), bands.exponent);
        ASSERT_AT_MOST(fmax(value, 1 / value), ROUNDING);
    }
    prepared_free(&bands);
}

static void random_bands_of_any_range_reach_the_minimum(void)
{
    const double decades[] = {0, 1, 3, 10, 40, 150, 300};
    for (uint64_t seed = 0; seed < 420; seed++) {
        int order = 2 + (int)(random_key(seed, 0) % 150);
        int widest = seed % 20 == 0 ? 45 : 5;
        entry_list list = {0};
        put_random_band(&list, order, 1 + (int)(random_key(seed, 1) % 4),
                        1 + (int)(random_key(seed, 2) % (uint64_t)widest), decades[seed % 7], seed);
        assert_balanced(&list, order, 1e-125);
    }
}

/* Targets that some x meets exactly must give that x, whatever the weights. */
static void the_laplacian_solver_keeps_links_of_every_weight(void)
{
    const int order = 211;
    const int reaches[] = {1, 4, 31, 32, 70, 210};
    for (size_t r = 0; r < sizeof reaches / sizeof *reaches; r++) {
        gbqd_error error = {0};
        laplacian system;
        REQUIRE_OK(laplacian_create(&system, test_alone(), order, reaches[r], &error), &error);
        for (int j = 1; j < order; j++) {
            for (int i = (int)index_max(0, j - reaches[r]); i < j; i++) {
                double weight = pow(1e250, random_uniform((uint64_t)i, (uint64_t)j));
                laplacian_link(&system, i, j, weight, weight * (sin(j) - sin(i)));
            }
        }
        double *x = test_memory(order, sizeof *x);
        laplacian_solve(&system, x);
        for (int i = 0; i < order; i++) {
            ASSERT_AT_MOST(fabs(x[i] - (sin(i) - sin(order - 1))), 1e-12);
        }
        free(x);
        laplacian_free(&system);
    }
}

TESTS(TEST(scales_may_drift_far_beyond_a_double), TEST(the_similarity_is_exact),
      TEST(weakly_coupled_pieces_are_balanced_against_each_other),
      TEST(a_one_way_ring_ends_with_equal_entries),
      TEST(random_bands_of_any_range_reach_the_minimum),
      TEST(the_laplacian_solver_keeps_links_of_every_weight))
