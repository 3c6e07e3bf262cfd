/* The identities of the theory, on random weights that do not commute. */
#include "matrix/moments/blocks.h"

#include <complex.h>
#include <gbqd/polynomial.h>

enum {
    NODES = 12,
    LAST_THETA = 3,
    N = 4
};

/* Rounding in the test's own sums of products, which cancel by a few digits. */
static const double TOLERANCE = 1e-11;
static const double POINT = -0.75; /* its powers, like those of the nodes, are exact */

typedef struct {
    int theta;
    int alpha;
    double nodes[NODES];
    block weights[NODES];
    gbqd_moments *moments;
} measure;

static void on_random_measures(void (*check)(const measure *))
{
    for (int theta = 1; theta <= LAST_THETA; theta++) {
        measure made = {.theta = theta};
        for (int k = 0; k < NODES; k++) {
            made.nodes[k] = (k + 1) / 8.0;
            made.weights[k] = random_block(random_key((uint64_t)theta, (uint64_t)k));
        }
        gbqd_moment_data data = {
            theta, P, NODES, {(const double *)made.weights, NULL}, {made.nodes, NULL}};
        gbqd_error error;
        REQUIRE_OK(gbqd_moments_create(&data, &made.moments, &error), &error);
        for (made.alpha = -1; made.alpha <= 1; made.alpha++) {
            check(&made);
        }
        gbqd_moments_free(made.moments);
    }
}

static gbqd_polynomial member(const measure *of, gbqd_side side, int n, int shift)
{
    return (gbqd_polynomial){side, n, of->alpha + shift};
}

typedef gbqd_status (*block_function)(const gbqd_moments *, gbqd_polynomial, double *,
                                      gbqd_error *);

static block block_of(block_function function, const measure *of, gbqd_polynomial which)
{
    block result = {{0}};
    gbqd_error error;
    REQUIRE_OK(function(of->moments, which, result.at, &error), &error);
    return result;
}

static block norm(const measure *of, int n, int shift)
{
    return block_of(gbqd_polynomial_norm, of, member(of, GBQD_P, n, shift));
}

static block value(const measure *of, gbqd_side side, int n, int shift)
{
    block result = {{0}};
    CU_ASSERT_EQUAL(
        gbqd_polynomial_values(of->moments, member(of, side, n, shift), 1, &POINT, result.at, NULL),
        GBQD_OK);
    return result;
}

static void check_biorthogonality(const measure *of)
{
    block left[N + 1][NODES] = {0};
    block right[N + 1][NODES] = {0};
    double powers[NODES];
    for (int k = 0; k < NODES; k++) {
        powers[k] = pow(of->nodes[k], of->theta);
    }
    for (int n = 0; n <= N; n++) {
        gbqd_polynomial_values(of->moments, member(of, GBQD_P, n, 0), NODES, of->nodes,
                               (double *)left[n], NULL);
        gbqd_polynomial_values(of->moments, member(of, GBQD_Q, n, 0), NODES, powers,
                               (double *)right[n], NULL);
    }
    for (int n = 0; n <= N; n++) {
        block expected = norm(of, n, 0);
        for (int m = 0; m <= N; m++) {
            block form = {{0}};
            for (int k = 0; k < NODES; k++) {
                form = plus(form, pow(of->nodes[k], of->alpha),
                            times(left[n][k], times(of->weights[k], transposed(right[m][k]))));
            }
            ASSERT_AT_MOST(magnitude(plus(form, -(n == m), expected)),
                           TOLERANCE * magnitude(expected));
        }
    }
}

static void p_and_q_are_biorthogonal_with_norms_h(void)
{
    on_random_measures(check_biorthogonality);
}

static void check_hankel_quasi_determinant(const measure *of)
{
    enum {
        ORDER = 3 /* larger ones lose too much when the test rounds the moments */
    };
    block hankel[ORDER * ORDER] = {0};
    for (int k = 0; k < ORDER * ORDER; k++) {
        int index = of->alpha + k / ORDER + k % ORDER * of->theta;
        for (int node = 0; node < NODES; node++) {
            hankel[k] = plus(hankel[k], pow(of->nodes[node], index), of->weights[node]);
        }
    }
    gbqd_block_matrix matrix = {ORDER, P, {(const double *)hankel, NULL}};
    block corner = {{0}};
    gbqd_quasi_determinant(&matrix, ORDER - 1, ORDER - 1, corner.at, NULL);
    ASSERT_AT_MOST(relative_distance(corner, norm(of, ORDER - 1, 0)), TOLERANCE);
}

static void h_is_the_quasi_determinant_of_the_moment_matrix(void)
{
    on_random_measures(check_hankel_quasi_determinant);
}

static void check_coefficients(const measure *of)
{
    const double complex points[] = {0.5 - 1.25 * I, 2};
    for (gbqd_side side = GBQD_P; side <= GBQD_Q; side++) {
        block coefficients[N + 1] = {0};
        double complex values[2 * SIZE] = {0};
        gbqd_polynomial which = member(of, side, N, 0);
        gbqd_polynomial_coefficients(of->moments, which, (double *)coefficients, NULL);
        gbqd_polynomial_complex_values(of->moments, which, 2, (const double *)points,
                                       (double *)values, NULL);
        CU_ASSERT_EQUAL(relative_distance(coefficients[N], identity()), 0);
        for (int k = 0; k < 2 * SIZE; k++) {
            double complex sum = 0;
            for (int power = N; power >= 0; power--) {
                sum = sum * points[k / SIZE] + coefficients[power].at[k % SIZE];
            }
            ASSERT_AT_MOST(cabs(sum - values[k]), TOLERANCE);
        }
    }
}

static void coefficients_are_monic_and_give_the_complex_values(void)
{
    on_random_measures(check_coefficients);
}

static void check_recurrence(const measure *of, gbqd_side side, int up, int down)
{
    for (int n = 0; n <= N; n++) {
        block sum = value(of, side, n + up, 0);
        for (int j = n > down ? n - down : 0; j < n + up; j++) {
            block coefficient = {{0}};
            gbqd_polynomial_recurrence(of->moments, member(of, side, n, 0), j, coefficient.at,
                                       NULL);
            sum = plus(sum, 1, times(coefficient, value(of, side, j, 0)));
        }
        ASSERT_AT_MOST(relative_distance(sum, scaled(pow(POINT, up), value(of, side, n, 0))),
                       TOLERANCE);
    }
}

static void check_recurrences(const measure *of)
{
    check_recurrence(of, GBQD_P, of->theta, 1);
    check_recurrence(of, GBQD_Q, 1, of->theta);
}

static void both_recurrences_hold(void)
{
    on_random_measures(check_recurrences);
}

static void check_steps(const measure *of, gbqd_side side, int christoffel, int geronimus)
{
    for (int n = 0; n < N; n++) {
        block next = value(of, side, n + 1, 0);
        block step = block_of(gbqd_polynomial_christoffel, of, member(of, side, n, 0));
        ASSERT_AT_MOST(relative_distance(plus(next, 1, times(step, value(of, side, n, 0))),
                                         scaled(POINT, value(of, side, n, christoffel))),
                       TOLERANCE);
        step = block_of(gbqd_polynomial_geronimus, of, member(of, side, n + 1, 0));
        block sum =
            plus(value(of, side, n + 1, geronimus), 1, times(step, value(of, side, n, geronimus)));
        ASSERT_AT_MOST(relative_distance(sum, next), TOLERANCE);
    }
}

static void check_transformations(const measure *of)
{
    check_steps(of, GBQD_P, 1, of->theta);
    check_steps(of, GBQD_Q, of->theta, 1);
}

static void all_four_spectral_transformations_hold(void)
{
    on_random_measures(check_transformations);
}

static void check_bilinear_equation(const measure *of)
{
    int theta = of->theta;
    for (int n = 1; n < N; n++) {
        block middle = plus(inverse(norm(of, n - 1, theta + 1)), -1, inverse(norm(of, n, 0)));
        block first = norm(of, n, theta + 1);
        block sum = plus(first, 1, times(norm(of, n, 1), times(middle, norm(of, n, theta))));
        ASSERT_AT_MOST(relative_distance(sum, norm(of, n + 1, 0)), TOLERANCE);
        block swapped = plus(first, 1, times(norm(of, n, theta), times(middle, norm(of, n, 1))));
        CU_ASSERT(theta == 1 || relative_distance(swapped, sum) > sqrt(TOLERANCE));
    }
}

static void bilinear_equation_holds_only_with_its_factors_in_order(void)
{
    on_random_measures(check_bilinear_equation);
}

typedef struct {
    block upper[LAST_THETA][N];
    block lower[LAST_THETA][N - 1];
} factors;

static factors lattice_of(const measure *of, gbqd_side side, int shift)
{
    factors made = {0};
    gbqd_error error;
    REQUIRE_OK(gbqd_polynomial_lattice(of->moments, member(of, side, N, shift),
                                       (double *)made.upper, (double *)made.lower, &error),
               &error);
    return made;
}

/* Upper times lower, factored again as lower times upper. */
static void plain_pass(block *q, block *e)
{
    block d = q[0];
    for (int m = 0; m + 1 < N; m++) {
        q[m] = plus(d, 1, e[m]);
        e[m] = times(q[m + 1], times(e[m], inverse(q[m])));
        d = plus(q[m + 1], -1, e[m]);
    }
    q[N - 1] = d;
}

/* A pass renews the first factor of each sort, which then becomes the last. */
static void check_pass(const measure *of, gbqd_side side, int uppers, int lowers)
{
    factors passed = lattice_of(of, side, 0);
    factors shifted = lattice_of(of, side, 1);
    plain_pass(passed.upper[0], passed.lower[0]);
    /* Cutting off the lattice drops the e_N that the last q would have gained. */
    block dropped = block_of(gbqd_polynomial_geronimus, of, member(of, side, N, 0));
    passed.upper[0][N - 1] = plus(passed.upper[0][N - 1], 1, dropped);
    for (int m = 0; m < N; m++) {
        for (int i = 0; i < uppers; i++) {
            ASSERT_AT_MOST(
                relative_distance(passed.upper[(i + 1) % uppers][m], shifted.upper[i][m]),
                TOLERANCE);
        }
        for (int i = 0; i < lowers && m + 1 < N; i++) {
            ASSERT_AT_MOST(
                relative_distance(passed.lower[(i + 1) % lowers][m], shifted.lower[i][m]),
                TOLERANCE);
        }
    }
}

static void check_passes(const measure *of)
{
    check_pass(of, GBQD_P, of->theta, 1);
    check_pass(of, GBQD_Q, 1, of->theta);
}

static void check_passes_on_n_nodes(const measure *of)
{
    measure few = *of;
    gbqd_moment_data data = {
        of->theta, P, N, {(const double *)of->weights, NULL}, {of->nodes, NULL}};
    gbqd_error error;
    REQUIRE_OK(gbqd_moments_create(&data, &few.moments, &error), &error);
    for (gbqd_side side = GBQD_P; side <= GBQD_Q; side++) {
        block dropped = block_of(gbqd_polynomial_geronimus, &few, member(of, side, N, 0));
        CU_ASSERT_EQUAL(magnitude(dropped), 0);
    }
    check_passes(&few);
    gbqd_moments_free(few.moments);
}

static void one_pass_shifts_the_moments_by_one_but_for_the_cut(void)
{
    on_random_measures(check_passes);
}

static void on_n_nodes_one_pass_shifts_the_moments_by_one(void)
{
    on_random_measures(check_passes_on_n_nodes);
}

TESTS(TEST(p_and_q_are_biorthogonal_with_norms_h),
      TEST(h_is_the_quasi_determinant_of_the_moment_matrix),
      TEST(coefficients_are_monic_and_give_the_complex_values), TEST(both_recurrences_hold),
      TEST(all_four_spectral_transformations_hold),
      TEST(bilinear_equation_holds_only_with_its_factors_in_order),
      TEST(one_pass_shifts_the_moments_by_one_but_for_the_cut),
      TEST(on_n_nodes_one_pass_shifts_the_moments_by_one))
