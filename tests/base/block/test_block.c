#include "base/block/block.h"
#include "base/random.h"
#include "support/harness.h"
#include "support/plain_blocks.h"

#include <stdlib.h>

/* Every fixed size, and sizes that leave each kind of remainder in the general kernels. */
static const int SIZES[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 16, 27, 40, 139};

typedef struct {
    block_space space;
    double *a;
    double *b;
    double *found;
    double *expected;
} bench;

static void for_each_kernel(void (*check)(const bench *at))
{
    const team alone = team_alone();
    for (size_t k = 0; k < sizeof SIZES / sizeof *SIZES * 6; k++) {
        gbqd_error error = {0};
        block_request request = {SIZES[k / 6], k % 2 ? BACKEND_SIMD : BACKEND_LAPACK,
                                 (instruction_set)(INSTRUCTIONS_PORTABLE + k / 2 % 3), 0};
        bench at;
        REQUIRE_OK(block_space_create(&at.space, &alone, &request, &error), &error);
        double **blocks[] = {&at.a, &at.b, &at.found, &at.expected};
        for (uint64_t which = 0; which < 4; which++) {
            *blocks[which] = allocate(&error, at.space.size, sizeof(double));
            for (gbqd_index i = 0; i < at.space.size; i++) {
                (*blocks[which])[i] = random_normal(which, (uint64_t)i);
            }
        }
        check(&at);
        for (int which = 0; which < 4; which++) {
            free(*blocks[which]);
        }
        block_space_free(&at.space);
    }
}

static void check_product(const bench *at)
{
    at->space.ops.multiply(&at->space, at->found, at->a, at->b);
    plain_multiply(at->space.p, at->expected, at->a, at->b);
    ASSERT_AT_MOST(relative_difference(at->found, at->expected, at->space.size), 1e-14);
}

static void products_equal_the_triple_loop(void)
{
    for_each_kernel(check_product);
}

static void check_division(const bench *at)
{
    /* Once as drawn, once with a zero diagonal, and once with a dominant one. */
    for (int form = 0; form < 3; form++) {
        for (int k = 0; k < at->space.p && form > 0 && at->space.p > 1; k++) {
            at->b[k * (at->space.p + 1)] = form == 1 ? 0 : 20;
        }
        CU_ASSERT(at->space.ops.divide(&at->space, at->found, at->a, at->b));
        plain_divide(at->space.p, at->expected, at->a, at->b);
        ASSERT_AT_MOST(relative_difference(at->found, at->expected, at->space.size), 1e-11);
    }
}

static void division_equals_lapack_with_and_without_pivoting(void)
{
    for_each_kernel(check_division);
}

static void check_singular(const bench *at)
{
    for (int i = 0; i < at->space.p; i++) {
        at->b[i + at->space.p / 2 * at->space.p] = 0;
    }
    CU_ASSERT_FALSE(at->space.ops.divide(&at->space, at->found, at->a, at->b));
}

static void a_singular_block_is_reported(void)
{
    for_each_kernel(check_singular);
}

static void check_norm(const bench *at)
{
    const double sizes[] = {1e-200, 3, 1e200, 0};
    for (int which = 0; which < 4; which++) {
        for (gbqd_index k = 0; k < at->space.size; k++) {
            at->a[k] = sizes[which];
        }
        double expected = sizes[which] * at->space.p;
        ASSERT_AT_MOST(fabs(block_norm(&at->space, at->a) - expected), 1e-12 * expected);
    }
    at->a[0] = INFINITY;
    CU_ASSERT(isnan(block_norm(&at->space, at->a)));
}

static void norms_neither_overflow_nor_underflow(void)
{
    for_each_kernel(check_norm);
}

TESTS(TEST(products_equal_the_triple_loop), TEST(division_equals_lapack_with_and_without_pivoting),
      TEST(a_singular_block_is_reported), TEST(norms_neither_overflow_nor_underflow))
