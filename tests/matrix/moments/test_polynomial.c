/* Closed forms, degenerate measures and bad arguments, through the public functions. */
#include "matrix/moments/laguerre.h"
#include "matrix/moments/moment_source.h"
#include "support/harness.h"

#include <float.h>
#include <math.h>
#include <string.h>

static gbqd_moments *create(gbqd_moment_data data)
{
    gbqd_moments *moments = NULL;
    gbqd_error error;
    REQUIRE_OK(gbqd_moments_create(&data, &moments, &error), &error);
    return moments;
}

/* The text is freed at once, which shows that the handle has a copy. */
static gbqd_moments *laguerre(int theta, int n)
{
    moment_text text = laguerre_moments(theta, n);
    gbqd_moments *moments = create(moment_data_of(&text));
    moment_text_free(&text);
    return moments;
}

static gbqd_moments *scalar_measure(int theta, int count, const char *const *nodes,
                                    const char *const *weights)
{
    return create((gbqd_moment_data){theta, 1, count, {NULL, weights}, {NULL, nodes}});
}

static bool refused(gbqd_status status, const gbqd_error *error, const char *cause)
{
    return status == GBQD_ERROR_INPUT && error->status == status && strstr(error->message, cause);
}

/* first (first + step) ..., with `count` factors */
static int64_t rising(int first, int step, int count)
{
    int64_t product = 1;
    for (int k = 0; k < count; k++) {
        product *= first + k * step;
    }
    return product;
}

static int64_t signed_binomial(int n, int k)
{
    return rising(-n, 1, k) / rising(1, 1, k);
}

/* The coefficient of x^i in Konhauser's Y_n for the weight x^alpha exp(-x), by Carlitz's double
 * sum, made monic. */
static int64_t konhauser_y(int theta, int alpha, int n, int i)
{
    int64_t sum = 0;
    for (int j = 0; j <= i; j++) {
        sum += signed_binomial(i, j) * rising(-(j + alpha + 1), -theta, n);
    }
    return sum / rising(1, 1, i);
}

/* That of x^(theta i) in his Z_n. */
static int64_t konhauser_z(int theta, int alpha, int n, int i)
{
    return signed_binomial(n, n - i) * rising(theta * i + alpha + 1, 1, theta * (n - i));
}

static void laguerre_moments_give_konhausers_polynomials_exactly(void)
{
    enum {
        THETA = 2,
        LAST = 7 /* every coefficient is then below 2^53 */
    };
    gbqd_moments *moments = laguerre(THETA, LAST + 1);
    for (int alpha = 0; alpha <= 2; alpha++) {
        for (int n = 0; n <= LAST; n++) {
            double y[LAST + 1] = {0};
            double z[LAST + 1] = {0};
            double norm = 0;
            gbqd_polynomial_coefficients(moments, (gbqd_polynomial){GBQD_P, n, alpha}, y, NULL);
            gbqd_polynomial_coefficients(moments, (gbqd_polynomial){GBQD_Q, n, alpha}, z, NULL);
            gbqd_polynomial_norm(moments, (gbqd_polynomial){GBQD_Q, n, alpha}, &norm, NULL);
            for (int i = 0; i <= n; i++) {
                CU_ASSERT_EQUAL(y[i], (double)konhauser_y(THETA, alpha, n, i));
                CU_ASSERT_EQUAL(z[i], (double)konhauser_z(THETA, alpha, n, i));
            }
            CU_ASSERT_EQUAL(norm, (double)rising(THETA, THETA, n) *
                                      (double)rising(1, 1, THETA * n + alpha));
        }
    }
    gbqd_moments_free(moments);
}

static void a_long_laguerre_lattice_is_exact_though_its_norms_overflow(void)
{
    enum {
        N = 120
    };
    gbqd_moments *moments = laguerre(1, N);
    double q[N] = {0};
    double e[N] = {0};
    gbqd_error error;
    REQUIRE_OK(gbqd_polynomial_lattice(moments, (gbqd_polynomial){GBQD_Q, N, 0}, q, e, &error),
               &error);
    for (int m = 1; m < N; m++) {
        CU_ASSERT(q[m] == m + 1 && e[m - 1] == m);
    }
    gbqd_polynomial last = {GBQD_Q, N - 1, 0};
    CU_ASSERT(refused(gbqd_polynomial_norm(moments, last, q, &error), &error, "range of double"));
    CU_ASSERT_EQUAL(q[0], 1);
    gbqd_moments_free(moments);
}

static void a_symmetric_weight_has_polynomials_but_no_lattice(void)
{
    const char *text[] = {"2", "0", "2/3", "0", "2/5", "0", "2/7", "0"};
    gbqd_moments *legendre = create((gbqd_moment_data){1, 1, 8, {NULL, text}, {NULL, NULL}});
    gbqd_polynomial fourth = {GBQD_Q, 4, 0};
    double c[5] = {0};
    gbqd_error error;
    REQUIRE_OK(gbqd_polynomial_coefficients(legendre, fourth, c, &error), &error);
    CU_ASSERT(c[0] == 3.0 / 35 && c[1] == 0 && c[2] == -6.0 / 7 && c[3] == 0 && c[4] == 1);
    CU_ASSERT(refused(gbqd_polynomial_lattice(legendre, fourth, c, c, &error), &error,
                      "order n = 0, alpha = 1"));
    gbqd_moments_free(legendre);
}

static void on_n_nodes_the_last_polynomial_and_norm_vanish(void)
{
    const double nodes[] = {0, 0.5, 3};
    const double weights[] = {0.1, 0.7, 0.2};
    gbqd_moments *moments = create((gbqd_moment_data){2, 1, 3, {weights, NULL}, {nodes, NULL}});
    double values[] = {1, 1, 1, 1, 1};
    gbqd_polynomial third = {GBQD_P, 3, 0};
    gbqd_polynomial_values(moments, third, 3, nodes, values, NULL);
    gbqd_polynomial_norm(moments, third, values + 3, NULL);
    CU_ASSERT(values[0] == 0 && values[1] == 0 && values[2] == 0 && values[3] == 0);

    gbqd_error error;
    gbqd_polynomial fourth = {GBQD_P, 4, 0};
    CU_ASSERT(refused(gbqd_polynomial_coefficients(moments, fourth, values, &error), &error,
                      "order n = 3, alpha = 0"));
    gbqd_polynomial negative = {GBQD_P, 1, -1};
    CU_ASSERT(
        refused(gbqd_polynomial_norm(moments, negative, values, &error), &error, "node at 0"));
    gbqd_moments_free(moments);
}

static void a_nearly_singular_moment_matrix_is_not_called_singular(void)
{
    const char *nodes[] = {"1", "2", "4"};
    const char *weights[] = {"1", "1e-250", "1e-500"};
    gbqd_moments *moments = scalar_measure(1, 3, nodes, weights);
    double c[4] = {0};
    gbqd_polynomial_coefficients(moments, (gbqd_polynomial){GBQD_Q, 3, 0}, c, NULL);
    CU_ASSERT(c[0] == -8 && c[1] == 14 && c[2] == -7 && c[3] == 1);
    gbqd_polynomial_norm(moments, (gbqd_polynomial){GBQD_Q, 1, 0}, c, NULL);
    CU_ASSERT_EQUAL(c[0], 1e-250);
    gbqd_error error;
    CU_ASSERT(refused(gbqd_polynomial_norm(moments, (gbqd_polynomial){GBQD_Q, 2, 0}, c, &error),
                      &error, "range of double"));
    gbqd_moments_free(moments);
}

/* Pivoting swaps the rows of these weights, so their zeros come back as rounding noise. */
static void triangular_weights_give_an_exactly_triangular_lattice(void)
{
    const double nodes[] = {1, 2, 3, 5};
    const double weights[] = {1, 0, 9, 2, 3, 0, 7, 1, 2, 0, 11, 5, 1, 0, 8, 3};
    gbqd_moments *moments = create((gbqd_moment_data){1, 2, 4, {weights, NULL}, {nodes, NULL}});
    double factors[3 + 2][4] = {0};
    gbqd_polynomial_lattice(moments, (gbqd_polynomial){GBQD_P, 3, 0}, factors[0], factors[3], NULL);
    for (int k = 0; k < 3 + 2; k++) {
        CU_ASSERT(factors[k][0] > 0 && factors[k][1] == 0 && factors[k][3] > 0);
    }
    gbqd_moments_free(moments);
}

static void the_callers_mpfr_state_is_neither_used_nor_changed(void)
{
    mpfr_exp_t usual = mpfr_get_emax();
    mpfr_set_emax(DBL_MANT_DIG);
    mpfr_clear_flags();
    mpfr_set_erangeflag();
    gbqd_moments *moments = laguerre(1, 20);
    double q = 0;
    gbqd_polynomial_christoffel(moments, (gbqd_polynomial){GBQD_Q, 19, 0}, &q, NULL);
    CU_ASSERT_EQUAL(q, 20);
    CU_ASSERT_EQUAL(mpfr_get_emax(), DBL_MANT_DIG);
    CU_ASSERT_EQUAL(mpfr_flags_save(), MPFR_FLAGS_ERANGE);
    mpfr_set_emax(usual);
    gbqd_moments_free(moments);
}

static void bad_data_is_refused(void)
{
    const char *words[] = {"",   "1,5",   "1/0",  "0/0",           "1/",
                           "1 ", "nan",   "0x10", "1e99999999999", "1e-99999999999999999999999",
                           "1e", "1/2/3", NULL};
    gbqd_moments *moments = NULL;
    gbqd_error error;
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        gbqd_moment_data data = {1, 1, 1, {NULL, words + k}, {NULL, NULL}};
        CU_ASSERT(refused(gbqd_moments_create(&data, &moments, &error), &error, "blocks[0]"));
    }
    const double one = 1;
    const double infinity = INFINITY;
    const gbqd_moment_data bad[] = {{0, 1, 1, {&one, NULL}, {NULL, NULL}},
                                    {1, -1, 1, {&one, NULL}, {NULL, NULL}},
                                    {1, 1, 0, {&one, NULL}, {NULL, NULL}},
                                    {1, 1, 1, {NULL, NULL}, {NULL, NULL}},
                                    {1, 1, 1, {&one, words}, {NULL, NULL}},
                                    {1, 1, 1, {&one, NULL}, {&one, words}},
                                    {1, 1, 1, {&one, NULL}, {&infinity, NULL}},
                                    {1, 30000, 1000000, {&one, NULL}, {NULL, NULL}}};
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        CU_ASSERT_EQUAL(gbqd_moments_create(bad + k, &moments, NULL), GBQD_ERROR_INPUT);
        CU_ASSERT_PTR_NULL(moments);
    }
    CU_ASSERT_EQUAL(gbqd_moments_create(NULL, &moments, NULL), GBQD_ERROR_INPUT);
    CU_ASSERT_EQUAL(gbqd_moments_create(bad, NULL, NULL), GBQD_ERROR_INPUT);
}

static void bad_requests_are_refused(void)
{
    gbqd_moments *moments = laguerre(1, 2);
    const struct {
        gbqd_polynomial which;
        const char *cause;
    } bad[] = {{{GBQD_P, 2, 0}, "moments 0 to 4 are needed, but only 0 to 3"},
               {{GBQD_P, 0, -1}, "moments -1 to -1 are needed"},
               {{GBQD_P, -1, 0}, "n is -1"},
               {{GBQD_P, 0, INT64_MAX}, "alpha is"},
               {{(gbqd_side)2, 0, 0}, "side is 2"}};
    double x = NAN;
    gbqd_error error;
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        CU_ASSERT(
            refused(gbqd_polynomial_norm(moments, bad[k].which, &x, &error), &error, bad[k].cause));
    }
    gbqd_polynomial first = {GBQD_Q, 0, 0};
    gbqd_polynomial huge = {GBQD_Q, 1000000, 0};
    CU_ASSERT(refused(gbqd_polynomial_norm(NULL, first, &x, &error), &error, "NULL"));
    CU_ASSERT(refused(gbqd_polynomial_norm(moments, first, NULL, &error), &error, "NULL"));
    CU_ASSERT(refused(gbqd_polynomial_geronimus(moments, first, &x, &error), &error, "n is 0"));
    CU_ASSERT(refused(gbqd_polynomial_recurrence(moments, first, 1, &x, &error), &error, "j is 1"));
    CU_ASSERT(refused(gbqd_polynomial_values(moments, first, 1, &x, &x, &error), &error, "finite"));
    CU_ASSERT(refused(gbqd_polynomial_coefficients(moments, huge, &x, &error), &error, "memory"));
    CU_ASSERT_EQUAL(gbqd_polynomial_values(moments, first, 0, NULL, NULL, &error), GBQD_OK);
    gbqd_moments_free(moments);
}

TESTS(TEST(laguerre_moments_give_konhausers_polynomials_exactly),
      TEST(a_long_laguerre_lattice_is_exact_though_its_norms_overflow),
      TEST(a_symmetric_weight_has_polynomials_but_no_lattice),
      TEST(on_n_nodes_the_last_polynomial_and_norm_vanish),
      TEST(a_nearly_singular_moment_matrix_is_not_called_singular),
      TEST(triangular_weights_give_an_exactly_triangular_lattice),
      TEST(the_callers_mpfr_state_is_neither_used_nor_changed), TEST(bad_data_is_refused),
      TEST(bad_requests_are_refused))
