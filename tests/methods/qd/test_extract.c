// ranks: 1 3
#include "methods/dense/symmetric.h"
#include "methods/qd/extract.h"
#include "support/harness.h"
#include "support/oracle.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum {
    ORDER = 40
};

static band toeplitz(double *entries, double below, double above)
{
    for (int i = 0; i < ORDER; i++) {
        entries[3 * i] = i > 0 ? below : 0;
        entries[3 * i + 1] = 1;
        entries[3 * i + 2] = i + 1 < ORDER ? above : 0;
    }
    return (band){.order = ORDER, .lower = 1, .upper = 1, .entries = entries};
}

/* Whether the values are centre + 2 root cos(k pi / (count + 1)), within `reach`. */
static bool are_cosines(const dense_value *values, int count, double complex root, double reach)
{
    double complex found[ORDER];
    wide_complex exact[ORDER];
    double reaches[ORDER];
    for (int k = 0; k < count; k++) {
        found[k] = values[k].real + I * values[k].imag;
        exact[k] = 1 + 2 * root * cos((k + 1) * M_PI / (count + 1));
        reaches[k] = reach;
    }
    return oracle_matches(found, reaches, exact, count);
}

static void dense_qr_solves_a_piece_of_a_band_alone_and_together(void)
{
    const team world = test_world();
    double entries[3 * ORDER];
    const band matrix = toeplitz(entries, -1, 1);
    const dense_request request = {&matrix, {5, 30}, .conditions = true};
    dense_value values[ORDER];
    gbqd_error error = {0};
    REQUIRE_OK(world.size > 1 ? dense_eigenvalues_together(&world, &request, values, &error)
                              : dense_eigenvalues(&request, values, &error),
               &error);
    CU_ASSERT(are_cosines(values, 30, I, 1e-14));
    for (int k = 0; k < 30; k++) { /* the matrix is normal, and its norm is near 2 */
        CU_ASSERT(values[k].sensitivity > DBL_EPSILON && values[k].sensitivity < 3 * DBL_EPSILON);
    }
}

static void sensitivities_cover_the_errors_of_a_non_normal_band(void)
{
    double entries[3 * ORDER];
    const band matrix = toeplitz(entries, 0.5, 2);
    dense_value values[ORDER];
    gbqd_error error = {0};
    double largest = 0;
    REQUIRE_OK(dense_eigenvalues(&(dense_request){&matrix, {0, ORDER}, .conditions = true}, values,
                                 &error),
               &error);
    for (int k = 0; k < ORDER; k++) {
        largest = fmax(largest, values[k].sensitivity);
    }
    CU_ASSERT(largest > 1e-8 && largest < 1e-4); /* the condition is about 2^40 / 40 */
    CU_ASSERT(are_cosines(values, ORDER, 1, 10 * largest));
}

static void the_band_solver_reads_the_rows_of_its_piece_alone(void)
{
    double entries[3 * ORDER];
    const band matrix = toeplitz(entries, 3, 3);
    dense_value values[ORDER];
    gbqd_error error = {0};
    *band_at(&matrix, 30, 31) = nextafter(3, 4);
    REQUIRE_OK(symmetric_eigenvalues(&(dense_request){&matrix, .rows = {0, 31}}, values, &error),
               &error);
    CU_ASSERT(are_cosines(values, 31, 3, 1e-13));
}

static void a_split_lattice_gives_the_values_of_its_segments_in_their_order(void)
{
    const team world = test_world();
    const double couplings[] = {0, 1, 0};
    /* The middle segment is [1 1; 2 4], with the eigenvalues (5 +- sqrt 17) / 2. */
    const double q[] = {9, 1, 2, -7};
    lattice share;
    gbqd_error error = {0};
    dense_value values[4];
    REQUIRE_OK(
        lattice_create_share(&share, &(lattice_shape){TODA_II, 1, 1, false, 4}, &world, &error),
        &error);
    for (gbqd_index m = share.rows.first; m >= 0 && m < 4 && m < span_end(share.rows); m++) {
        *lattice_q(&share, 0, m) = q[m];
        *lattice_e(&share, 0, m) = m == 1 ? 2 : 0;
    }
    const extraction job = {&(job_runner){&world, &(pace){0}, &(journal){0}, NULL}, &share,
                            .couplings = couplings};
    REQUIRE_OK(extract(&job, values, &error), &error);
    CU_ASSERT(values[0].real == 9 && values[3].real == -7);
    ASSERT_AT_MOST(fabs(fmax(values[1].real, values[2].real) - (5 + sqrt(17)) / 2), 1e-14);
    ASSERT_AT_MOST(fabs(fmin(values[1].real, values[2].real) - (5 - sqrt(17)) / 2), 1e-14);
    lattice_free(&share);
}

static void scalapack_gets_no_part_that_it_cannot_count(void)
{
    CU_ASSERT(dense_is_shared(60000, 0, 2));
    CU_ASSERT_FALSE(dense_is_shared(65536, 0, 2));
    CU_ASSERT(dense_is_shared(65536, 0, 4));
}

TESTS(TEST(dense_qr_solves_a_piece_of_a_band_alone_and_together),
      TEST(sensitivities_cover_the_errors_of_a_non_normal_band),
      TEST(the_band_solver_reads_the_rows_of_its_piece_alone),
      TEST(a_split_lattice_gives_the_values_of_its_segments_in_their_order),
      TEST(scalapack_gets_no_part_that_it_cannot_count))
