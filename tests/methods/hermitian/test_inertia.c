#include "methods/hermitian/inertia.h"
#include "support/harness.h"

#include <math.h>

enum {
    ORDER = 50
};

/* Of the matrix with ones beside a zero diagonal, ascending. */
static double mode(int k)
{
    return -2 * cos((k + 1) * M_PI / (ORDER + 1));
}

static void brackets_widen_for_a_wrong_value_and_fail_for_a_missing_one(void)
{
    double diagonal[ORDER] = {0};
    double beside[ORDER];
    double values[ORDER];
    double errors[ORDER];
    for (int k = 0; k < ORDER; k++) {
        beside[k] = 1;
        values[k] = k == 30 ? mode(29) : mode(k) + (k == 7 ? 1e-12 : 0);
        errors[k] = 1e-14;
    }
    inertia_bracket_all(&(tridiagonal){ORDER, diagonal, beside}, values, errors);
    for (int k = 0; k < ORDER; k++) {
        CU_ASSERT(k == 30  ? isinf(errors[k])
                  : k == 7 ? errors[k] > 1e-12 && errors[k] < 4e-12
                           : errors[k] == 1e-14);
    }
}

/* With ones on the second diagonals only, the band is two such matrices interleaved. */
static void a_band_is_counted_right_beside_each_eigenvalue(void)
{
    for (int is_real = 0; is_real < 2; is_real++) {
        double complex entries[2 * ORDER * 3] = {0};
        const hermitian_band matrix = {2L * ORDER, 2, entries, is_real, 2, 0};
        for (int j = 0; j + 2 < 2 * ORDER; j++) {
            *hermitian_at(&matrix, j + 2, j) = is_real ? 1 : cexp(I * j);
        }
        for (int k = 0; k < ORDER; k++) {
            gbqd_error error = {0};
            CU_ASSERT_EQUAL(inertia_of_band(&matrix, mode(k) - 1e-13, &error), 2 * k);
            CU_ASSERT_EQUAL(inertia_of_band(&matrix, mode(k) + 1e-13, &error), 2 * k + 2);
        }
    }
}

TESTS(TEST(brackets_widen_for_a_wrong_value_and_fail_for_a_missing_one),
      TEST(a_band_is_counted_right_beside_each_eigenvalue))
