// ranks: 1 3 5
#include "matrix/moments/cases.h"
#include "matrix/moments/laguerre.h"
#include "matrix/moments/moment_problem.h"
#include "matrix/moments/moment_source.h"

#include <lapacke.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST = 8, /* the largest order here */
    LINE_SIZE = 128
};

/* Of the spectral radius; dgeev's own error on these matrices is far smaller. */
static const double TOLERANCE = 1e-11;

static gbqd_status convert(const moment_text *text, lattice_kind kind, problem *result,
                           gbqd_error *error)
{
    team world = test_world();
    const moment_text nothing = {0};
    *error = (gbqd_error){0};
    return problem_from_moments(&world, world.rank == 0 ? text : &nothing, kind, result, error);
}

static void spread_out(const sparse *matrix, double dense[MOST][MOST])
{
    for (gbqd_index i = 0; i < matrix->order; i++) {
        for (gbqd_index k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            dense[i][matrix->column[k]] = matrix->value[k];
        }
    }
}

/* `expected` is real, with the largest first. */
static void check_spectrum(const moment_text *text, lattice_kind kind, const double *expected)
{
    problem made;
    gbqd_error error;
    REQUIRE_OK(convert(text, kind, &made, &error), &error);
    int order = (int)made.matrix.order;
    CU_ASSERT_EQUAL_FATAL(order, text->n * text->p);
    double dense[MOST][MOST] = {0};
    double real[MOST] = {0};
    double imag[MOST] = {0};
    spread_out(&made.matrix, dense);
    LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'N', order, (double *)dense, MOST, real, imag, NULL, MOST,
                  NULL, MOST);
    LAPACKE_dlasrt('D', order, real);
    for (int k = 0; k < order; k++) {
        ASSERT_AT_MOST(hypot(real[k] - expected[k], imag[k]), TOLERANCE * expected[0]);
    }
    problem_free(&made);
}

static void check_both_spectra(const char *path, const double *expected)
{
    moment_text text = read_moments(path);
    check_spectrum(&text, TODA_II, expected);
    check_spectrum(&text, TODA_I, expected);
    moment_text_free(&text);
}

static void both_lattices_have_the_reference_spectrum(void)
{
    double expected[MOST] = {0};
    char line[LINE_SIZE];
    FILE *file = fopen("tests/cases/moments.eig", "r");
    for (int k = 0; file && k < MOST && fgets(line, sizeof line, file); k++) {
        expected[k] = strtod(line, NULL);
    }
    CU_ASSERT(file && fclose(file) == 0);
    check_both_spectra(MOMENTS_CASE, expected);
}

static void laguerre_moments_give_the_gauss_laguerre_nodes(void)
{
    /* The zeros of the Laguerre polynomial of degree 8, as SciPy's roots_laguerre gives them. */
    const double nodes[] = {22.863131736889264, 15.740678641278005, 10.758516010180995,
                            7.045905402393466,  4.266700170287659,  2.251086629866131,
                            0.903701776799380,  0.170279632305101};
    check_both_spectra("configs/laguerre.moments", nodes);
}

static void n_nodes_give_their_own_powers(void)
{
    check_both_spectra("configs/three_nodes.measure", (const double[MOST]){9, 9, 4, 4, 0.25, 0.25});
}

static void a_node_at_zero_works_where_the_lattice_exists(void)
{
    char *nodes[] = {"3", "0", "2"};
    char *weights[] = {"1/3", "0.1", "7"};
    moment_text text = {1, 1, 3, 3, weights, nodes};
    check_spectrum(&text, TODA_I, (const double[MOST]){3, 2, 0});
    check_spectrum(&text, TODA_II, (const double[MOST]){3, 2, 0});
    text.theta = 2;
    check_spectrum(&text, TODA_II, (const double[MOST]){9, 4, 0});

    /* The last omega^(1) would be 0 / 0. */
    problem made;
    gbqd_error error;
    CU_ASSERT_EQUAL(convert(&text, TODA_I, &made, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "order n = 2, alpha = 1"));
    text.n = 1;
    check_spectrum(&text, TODA_I, (const double[MOST]){930.0 / 223});
}

typedef double small_block[2][2];

static void check_stored(const double *stored, small_block expected)
{
    for (int k = 0; k < 4; k++) {
        CU_ASSERT_EQUAL(stored[k], expected[k % 2][k / 2]);
    }
}

static void check_factors(const lattice *share, const gbqd_moments *moments, gbqd_side side)
{
    team world = test_world();
    const lattice_shape *shape = &share->shape;
    CU_ASSERT_EQUAL(share->rows.count, even_share(shape->n, world.size, world.rank).count);
    for (gbqd_index m = share->rows.first; m < share->rows.first + share->rows.count; m++) {
        for (int i = 0; i < lattice_uppers(shape); i++) {
            small_block q = {0};
            gbqd_polynomial_christoffel(moments, (gbqd_polynomial){side, m, i}, (double *)q, NULL);
            check_stored(lattice_q(share, i, m), q);
        }
        for (int i = 0; i < lattice_lowers(shape); i++) {
            small_block e = {0};
            if (m + 1 < shape->n) {
                gbqd_polynomial_geronimus(moments, (gbqd_polynomial){side, m + 1, i}, (double *)e,
                                          NULL);
            }
            check_stored(lattice_e(share, i, m), e);
        }
    }
}

/* The recurrence coefficients come by another route and are rounded once too. */
static void check_entries(const problem *made, const gbqd_moments *moments, gbqd_side side)
{
    const lattice_shape *shape = &made->factors.shape;
    double dense[MOST][MOST] = {0};
    spread_out(&made->matrix, dense);
    for (int m = 0; m < shape->n; m++) {
        for (int j = 0; j < shape->n; j++) {
            double one = j == m + lattice_uppers(shape);
            small_block expected = {{one, 0}, {0, one}};
            if (j >= m - lattice_lowers(shape) && j < m + lattice_uppers(shape)) {
                gbqd_polynomial_recurrence(moments, (gbqd_polynomial){side, m, 0}, j,
                                           (double *)expected, NULL);
            }
            for (int k = 0; k < 4; k++) {
                CU_ASSERT_EQUAL(dense[2 * m + k / 2][2 * j + k % 2], expected[k / 2][k % 2]);
            }
        }
    }
}

static void factors_are_the_steps_and_entries_the_recurrence_to_the_last_bit(void)
{
    moment_text text = read_moments(MOMENTS_CASE);
    gbqd_moment_data data = moment_data_of(&text);
    gbqd_moments *moments = NULL;
    gbqd_error error;
    REQUIRE_OK(gbqd_moments_create(&data, &moments, &error), &error);
    for (gbqd_side side = GBQD_P; side <= GBQD_Q; side++) {
        problem made;
        REQUIRE_OK(convert(&text, side == GBQD_P ? TODA_I : TODA_II, &made, &error), &error);
        check_factors(&made.factors, moments, side);
        check_entries(&made, moments, side);
        problem_free(&made);
    }
    gbqd_moments_free(moments);
    moment_text_free(&text);
}

static void check_refused(moment_text text, const char *cause)
{
    problem made;
    gbqd_error error;
    CU_ASSERT_EQUAL(convert(&text, TODA_II, &made, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, cause));
    CU_ASSERT(!problem_has_lattice(&made) && !problem_has_matrix(&made));
}

static void a_singular_moment_matrix_is_named_on_every_rank(void)
{
    char *of_two_nodes[] = {"2", "3", "5", "9", "17", "33"};
    check_refused((moment_text){1, 1, 3, 6, of_two_nodes, NULL}, "order n = 2, alpha = 0");
    char *rank_one[] = {"0.1", "0.3", "0.7", "2.1", "1", "0", "0", "1"};
    check_refused((moment_text){1, 2, 1, 2, rank_one, NULL}, "order n = 0, alpha = 0");
    char *twice[] = {"0.1", "1/10", "3"};
    check_refused((moment_text){2, 1, 3, 3, twice, twice}, "order n = 2, alpha = 0");
    check_refused((moment_text){2, 1, 4, 3, twice, twice}, "too few nodes");
}

static void entries_outside_the_range_of_double_are_refused(void)
{
    char *weights[] = {"1", "1"};
    char *large[] = {"1e200", "2e200"};
    char *small[] = {"1e-200", "2e-200"};
    check_refused((moment_text){1, 1, 2, 2, weights, large}, "range of double");
    check_refused((moment_text){1, 1, 2, 2, weights, small}, "range of double");
}

static void too_few_moments_and_too_large_sizes_are_refused(void)
{
    moment_text text = laguerre_moments(2, 3);
    check_refused((moment_text){2, 1, 3, text.count - 1, text.blocks, NULL}, "are needed");
    check_refused((moment_text){1000, 30, 10000000 / 30, text.count, text.blocks, NULL}, "memory");
    moment_text_free(&text);
}

TESTS(TEST(both_lattices_have_the_reference_spectrum),
      TEST(laguerre_moments_give_the_gauss_laguerre_nodes), TEST(n_nodes_give_their_own_powers),
      TEST(a_node_at_zero_works_where_the_lattice_exists),
      TEST(factors_are_the_steps_and_entries_the_recurrence_to_the_last_bit),
      TEST(a_singular_moment_matrix_is_named_on_every_rank),
      TEST(entries_outside_the_range_of_double_are_refused),
      TEST(too_few_moments_and_too_large_sizes_are_refused))
