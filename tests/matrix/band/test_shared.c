// ranks: 1 2 5
/* What the ranks assemble and balance together must be what one does alone, to the bit. */
#include "matrix/band/laplacian.h"
#include "matrix/band/matrices.h"
#include "matrix/lattice/assemble.h"

#include <string.h>

static bool same(const void *a, const void *b, gbqd_index count, size_t size)
{
    return (!a && !b) || (a && b && memcmp(a, b, (size_t)count * size) == 0);
}

/* The blocks grow and shrink along the rows, so that these need scales. */
static lattice draw_share(const team *ranks, const lattice_shape *shape, bool is_complex)
{
    gbqd_error error = {0};
    lattice factors;
    REQUIRE_OK(lattice_create_share(&factors, shape, ranks, &error), &error);
    if (is_complex) {
        REQUIRE_OK(lattice_make_complex(&factors, &error), &error);
    }
    const gbqd_index a_row = lattice_slots(shape) * tile_size(&factors.tiling);
    for (gbqd_index k = 0; k < lattice_size(&factors); k++) {
        const gbqd_index place = factors.rows.first * a_row + k;
        const double size = pow(1e40, random_normal(1, (uint64_t)(place / a_row)));
        factors.data[k] = size * random_normal(2, (uint64_t)place);
        if (is_complex) {
            factors.imag[k] = size * random_normal(3, (uint64_t)place);
        }
    }
    return factors;
}

static void expect_same_product(const assembled *one, const assembled *all)
{
    const gbqd_index count = one->matrix.start[one->matrix.order];
    CU_ASSERT_FATAL(all->matrix.order == one->matrix.order &&
                    same(one->matrix.start, all->matrix.start, one->matrix.order + 1,
                         sizeof *one->matrix.start));
    CU_ASSERT(same(one->matrix.column, all->matrix.column, count, sizeof *one->matrix.column));
    CU_ASSERT(same(one->matrix.value, all->matrix.value, count, sizeof(double)));
    CU_ASSERT(same(one->matrix.imag, all->matrix.imag, count, sizeof(double)));
    CU_ASSERT(same(one->low, all->low, count, sizeof *one->low));
}

static void every_kind_of_lattice_has_the_same_product(void)
{
    const team world = test_world();
    for (int k = 0; k < 48; k++) {
        gbqd_error error = {0};
        const lattice_shape shape = {k % 3 == 0 ? TODA_I : TODA_II, 1 + k % 4, 1 + k % 5,
                                     k % 3 == 1, 1 + k / 2};
        lattice whole = draw_share(test_alone(), &shape, k % 2);
        lattice share = draw_share(&world, &shape, k % 2);
        assembled one;
        assembled all;
        REQUIRE_OK(lattice_assemble(test_alone(), &whole, k % 7 < 4, &one, &error), &error);
        REQUIRE_OK(lattice_assemble(&world, &share, k % 7 < 4, &all, &error), &error);
        CU_ASSERT_EQUAL(one.exponent, all.exponent);
        CU_ASSERT(same(one.row_exponent, all.row_exponent, shape.n, sizeof *one.row_exponent));
        if (world.rank == 0) {
            expect_same_product(&one, &all);
        }
        assembled_free(&one);
        assembled_free(&all);
        lattice_free(&whole);
        lattice_free(&share);
    }
}

static void every_rank_hears_of_a_number_that_is_not_finite(void)
{
    const team world = test_world();
    gbqd_error error = {0};
    assembled product;
    lattice share = draw_share(&world, &(lattice_shape){TODA_II, 1, 2, false, 20}, false);
    if (span_end(share.rows) == 20) {
        *lattice_q(&share, 0, 19) = INFINITY;
    }
    CU_ASSERT_EQUAL(lattice_assemble(&world, &share, false, &product, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "block row 20 "));
    lattice_free(&share);
}

/* A large part, of which every rank has a slice, and some small ones. */
static void narrow_and_wide_bands_get_the_same_scales(void)
{
    const team world = test_world();
    const int shapes[][4] = {{20001, 1, 1, 1}, {9000, 2, 7, 40}, {1303, 33, 40, 3}};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        gbqd_error error = {0};
        const int *shape = shapes[k];
        CU_ASSERT(laplacian_rows(&world, shape[0], shape[2]).count > 0);
        entry_list list = {0};
        put_random_band(&list, shape[0], shape[1], shape[2], shape[3], k);
        for (int small = 0; small < 7; small++) {
            put_toeplitz(&list, (span){shape[0] + 10 * small, 10}, 1, 2, 3 + small);
        }
        sparse matrix = matrix_of(&list, shape[0] + 70);
        prepared one;
        prepared all;
        REQUIRE_OK(prepare(test_alone(), &matrix, false, &one, &error), &error);
        REQUIRE_OK(prepare(&world, world.rank == 0 ? &matrix : NULL, false, &all, &error), &error);
        CU_ASSERT(one.count == 8 && all.size == one.size && all.exponent == one.exponent);
        CU_ASSERT(same(one.scale, all.scale, one.order, sizeof *one.scale));
        CU_ASSERT(same(one.entries, all.entries, one.size, sizeof(double)));
        prepared_free(&one);
        prepared_free(&all);
        sparse_free(&matrix);
    }
}

TESTS(TEST(every_kind_of_lattice_has_the_same_product),
      TEST(every_rank_hears_of_a_number_that_is_not_finite),
      TEST(narrow_and_wide_bands_get_the_same_scales))
