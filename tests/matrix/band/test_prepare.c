#include "matrix/band/gather.h"
#include "matrix/band/matrices.h"

/* The parts side by side, on the scale of the given matrix. Checks the layout on the way. */
static sparse rejoin(const prepared *bands)
{
    entry_list list = {0};
    gbqd_index first = 0;
    double largest = 0;
    for (const band *part = bands->parts; part < bands->parts + bands->count; part++) {
        CU_ASSERT_EQUAL(part->first, first);
        for (gbqd_index i = 0; i < part->order; i++) {
            for (gbqd_index j = i - part->lower; j <= i + part->upper; j++) {
                double value = *band_at(part, i, j);
                CU_ASSERT((j >= 0 && j < part->order) || value == 0);
                put(&list, first + i, first + j, ldexp(value, bands->exponent));
                largest = fmax(largest, fabs(value));
            }
        }
        first += part->order;
    }
    CU_ASSERT_EQUAL(first, bands->order);
    CU_ASSERT(list.count == 0 || (largest >= 0.5 && largest < 1));
    return matrix_of(&list, bands->order);
}

static void random_patterns_keep_their_eigenvalues(void)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        gbqd_error error = {0};
        int order = 1 + (int)(seed % 40);
        entry_list list = {0};
        put_random_band(&list, order, (int)(seed % 3) + 1, (int)(seed % 7), 0, seed);
        for (sparse_entry *item = list.items; item < list.items + list.count; item++) {
            bool dropped = random_uniform(seed, (uint64_t)(item - list.items)) < 0.5;
            item->value = dropped && item->row != item->column ? 0 : item->value;
        }
        shuffle(&list, order, seed);
        sparse matrix = matrix_of(&list, order);
        prepared bands;
        bool keep_order = seed % 5 == 0;
        REQUIRE_OK(prepare(test_alone(), &matrix, keep_order, &bands, &error), &error);
        for (gbqd_index k = 0; k < bands.count; k++) {
            CU_ASSERT(keep_order || bands.parts[k].lower <= bands.parts[k].upper);
        }
        sparse joined = rejoin(&bands);
        double complex *wanted = dense_eigenvalues(&matrix);
        double complex *found = dense_eigenvalues(&joined);
        /* LAPACK loses digits on the given matrix, where the parts are still joined. */
        ASSERT_AT_MOST(spectrum_distance(wanted, found, order), 1e-7);
        free(wanted);
        free(found);
        sparse_free(&matrix);
        sparse_free(&joined);
        prepared_free(&bands);
    }
}

static void a_ring_becomes_a_band_of_two(void)
{
    const int order = 501;
    entry_list list = {0};
    put_toeplitz(&list, (span){0, order}, 1, 2, 3);
    put(&list, 0, order - 1, 1);
    put(&list, order - 1, 0, 3);
    prepared bands = prepare_list(&list, order, false);
    CU_ASSERT(bands.reordered && bands.count == 1);
    CU_ASSERT(bands.given_lower == order - 1 && bands.given_upper == order - 1);
    CU_ASSERT(bands.parts[0].lower == 2 && bands.parts[0].upper == 2);
    prepared_free(&bands);
}

static void a_shuffled_band_is_found_again(void)
{
    entry_list list = {0};
    put_random_band(&list, 400, 3, 3, 0, 1);
    shuffle(&list, 400, 1);
    prepared bands = prepare_list(&list, 400, false);
    CU_ASSERT(bands.reordered && bands.parts[0].lower == 3 && bands.parts[0].upper == 3);
    prepared_free(&bands);
}

static void a_lower_hessenberg_band_is_only_transposed(void)
{
    entry_list list = {0};
    for (int i = 0; i < 100; i++) {
        put(&list, i, i, i + 1);
        put(&list, i, index_min(i + 1, 99), i < 99);
        put(&list, i, index_max(i - 9, 0), i >= 9);
    }
    prepared bands = prepare_list(&list, 100, false);
    CU_ASSERT(!bands.reordered && bands.parts[0].lower == 1 && bands.parts[0].upper == 9);
    CU_ASSERT_EQUAL(ldexp(*band_at(bands.parts, 7, 7), bands.exponent), 8);
    prepared_free(&bands);
}

static void keeping_the_order_drops_only_the_joins(void)
{
    entry_list list = {0};
    put(&list, 0, 2, 64);
    put(&list, 2, 0, 0.25);
    put(&list, 1, 1, 3);
    put(&list, 3, 0, 1e9);
    prepared bands = prepare_list(&list, 4, true);
    CU_ASSERT(bands.count == 1 && bands.given_lower == 3 && bands.parts[0].lower == 2);
    CU_ASSERT_EQUAL(bands.exponent, 3);
    CU_ASSERT(*band_at(bands.parts, 0, 2) == 0.5 && *band_at(bands.parts, 2, 0) == 0.5);
    CU_ASSERT_EQUAL(*band_at(bands.parts, 1, 1), 0.375);
    prepared_free(&bands);
}

static void the_zero_matrix_is_parts_of_order_one(void)
{
    prepared bands = prepare_list(&(entry_list){0}, 3, false);
    CU_ASSERT(bands.count == 3 && bands.size == 3 && bands.exponent == 0);
    CU_ASSERT(bands.parts[2].lower == 0 && bands.parts[2].upper == 0 && bands.entries[2] == 0);
    prepared_free(&bands);
}

static void a_path_of_a_million_rows_needs_no_deep_stack(void)
{
    const int order = 1000000;
    for (int below = 0; below < 2; below++) {
        entry_list list = {0};
        put_toeplitz(&list, (span){0, order}, below, 0, 1);
        prepared bands = prepare_list(&list, order, false);
        CU_ASSERT_EQUAL(bands.count, below ? 1 : order);
        prepared_free(&bands);
    }
}

static void a_band_beyond_any_memory_is_refused(void)
{
    const int order = 1000000;
    gbqd_error error = {0};
    entry_list list = {0};
    for (int i = 1; i < order; i++) {
        put(&list, 0, i, 1);
        put(&list, i, 0, 1);
    }
    sparse arrow = matrix_of(&list, order);
    prepared bands;
    CU_ASSERT_EQUAL(prepare(test_alone(), &arrow, false, &bands, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "too wide"));
    sparse_free(&arrow);
}

TESTS(TEST(random_patterns_keep_their_eigenvalues), TEST(a_ring_becomes_a_band_of_two),
      TEST(a_shuffled_band_is_found_again), TEST(a_lower_hessenberg_band_is_only_transposed),
      TEST(keeping_the_order_drops_only_the_joins), TEST(the_zero_matrix_is_parts_of_order_one),
      TEST(a_path_of_a_million_rows_needs_no_deep_stack), TEST(a_band_beyond_any_memory_is_refused))
