/* Each precision against the tests' own determinant, where less would give no digit. */
#include "determinant/any_precision.h"
#include "support/harness.h"
#include "support/precise.h"

#include <math.h>
#include <stdlib.h>

enum {
    ORDER = 24
};

/* L U in small whole numbers, with `width` diagonals on each side and one row of U zero. The
 * product is exactly singular, so that f(z) cancels down to the size of z. */
static void multiply_factors(int width, bool is_complex, double complex *matrix)
{
    for (int k = 0; k < ORDER * ORDER; k++) {
        const int i = k / ORDER;
        const int j = k % ORDER;
        matrix[k] = 0;
        for (int via = (int)index_max(0, index_max(i, j) - width); via <= i && via <= j; via++) {
            const double complex left = i == via ? 7 : (i + 2 * via) % 3 + 1 + I * is_complex;
            matrix[k] += left * (j == via ? 5 : 1 + (j + via) % 2) * (via != ORDER / 2);
        }
    }
}

static sparse sparse_of(const double complex *matrix)
{
    gbqd_error error = {0};
    entry_list list = {0};
    sparse made = {0};
    for (int k = 0; k < ORDER * ORDER; k++) {
        REQUIRE_OK(entry_list_add(&list, k / ORDER, k % ORDER, matrix[k], &error), &error);
    }
    REQUIRE_OK(sparse_from_entries(&made, ORDER, &list, &error), &error);
    free(list.items);
    return made;
}

static void check_precision(const prepared *matrix, precise_pencil *judge, int bits,
                            instruction_set set)
{
    gbqd_error error = {0};
    const team alone = team_alone();
    evaluator *f =
        evaluator_with_bits(&(matrix_source){matrix, NULL, 0}, bits, set, &alone, &error);
    REQUIRE_OK(error.status, &error);
    for (int is_real = 0; is_real < 2; is_real++) {
        const double complex z = ldexp(1, 36 - bits) * (is_real ? 1.3 : 0.7 + 0.9 * I);
        long exponent = 0;
        const wide_complex exact =
            precise_determinant(judge, complex_shifted(z, matrix->exponent), &exponent);
        for (int pattern = 0; pattern < 2; pattern++) {
            scaled found;
            f->methods->dither(f, pattern);
            f->methods->evaluate(f, 0, &(evaluation){{0, ORDER}, 1, .z = &z}, &found, &error);
            const double shift =
                (double)(found.exponent + ORDER * (long)matrix->exponent - exponent);
            const double miss = (double)cabsl(found.mantissa * exp2l(shift) / exact - 1);
            ASSERT_AT_MOST(miss, pattern ? 1e-4 : 1e-6);
            CU_ASSERT(pattern == 0 || miss > 1e-14);
        }
    }
    evaluator_destroy(f);
}

static void every_precision_has_its_bits_and_feels_its_dither(void)
{
    static const int precisions[] = {DOUBLE_BITS, 80, DOUBLE_DOUBLE_BITS, QUAD_DOUBLE_BITS, 512};
    for (int shape = 0; shape < 4; shape++) {
        gbqd_error error = {0};
        double complex dense[ORDER * ORDER];
        multiply_factors(shape / 2 ? 4 : 2, shape % 2, dense);
        sparse entries = sparse_of(dense);
        prepared matrix = {0};
        REQUIRE_OK(prepare(test_alone(), &entries, false, &matrix, &error), &error);
        precise_pencil *judge = precise_create(&(judged_problem){NULL, ORDER, dense, NULL}, 1024);
        for (size_t k = 0; k < sizeof precisions / sizeof *precisions; k++) {
            check_precision(&matrix, judge, precisions[k], INSTRUCTIONS_AUTO);
            check_precision(&matrix, judge, precisions[k], INSTRUCTIONS_PORTABLE);
        }
        precise_destroy(judge);
        prepared_free(&matrix);
        sparse_free(&entries);
    }
}

TESTS(TEST(every_precision_has_its_bits_and_feels_its_dither))
