// ranks: 1 3
/* The tridiagonal must have the band's determinant, which the evaluators find by another method. */
#include "base/random.h"
#include "base/team/threads.h"
#include "determinant/on_entries.h"
#include "methods/reduction/pipeline.h"
#include "methods/reduction/reduce.h"
#include "support/harness.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    gbqd_index order;
    int lower;
    int upper;
    bool is_complex;
    bool one_way; /* only the outermost diagonal on one side, and the innermost on the other */
    bool is_pencil;
} drawn;

static band draw_band(drawn shape)
{
    gbqd_error error = {0};
    band part = {0, shape.order, shape.lower, shape.upper, .entries = NULL};
    const gbqd_index size = shape.order * band_width(&part);
    part.to_imag = shape.is_complex ? size : 0;
    part.to_b = shape.is_pencil ? size + part.to_imag : 0;
    part.entries = allocate(&error, PLANES * size, sizeof(double));
    REQUIRE_OK(error.status, &error);
    for (gbqd_index k = 0; k < size + part.to_imag + part.to_b; k++) {
        const gbqd_index offset = k % band_width(&part) - shape.lower;
        const gbqd_index column = k % size / band_width(&part) + offset;
        const bool kept = !shape.one_way || offset == -shape.lower || offset == 0 || offset == 1;
        part.entries[k] =
            kept && column >= 0 && column < shape.order ? random_normal(7, (uint64_t)k) / 4 : 0;
        part.entries[k] += shape.is_pencil && offset == 0 && k / size == part.to_b / size ? 2 : 0;
    }
    return part;
}

/* Its entries are NULL if the reduction broke down. */
static band reduced(const team *ranks, const band *part, instruction_set set, uint64_t stir)
{
    gbqd_error error = {0};
    const gbqd_index size = 3 * part->order * (part->to_imag ? 2 : 1);
    band narrow = {0,
                   part->order,
                   1,
                   1,
                   allocate(&error, 2 * size, sizeof(double)),
                   .to_imag = part->to_imag ? size / 2 : 0,
                   .to_low = size};
    const job_runner runner = {ranks, &(pace){0}, &(journal){0}, NULL};
    const reduce_request request = {
        &runner, instructions_available(set), {part, .reversed = stir != 0}, stir};
    bool broken = false;
    REQUIRE_OK(reduce_band(&request, &(reduce_progress){0}, &narrow, &broken, &error), &error);
    if (broken) {
        free(narrow.entries);
        narrow.entries = NULL;
    }
    return narrow;
}

static scaled determinant(band part, double complex z)
{
    gbqd_error error = {0};
    const gbqd_index size = part.order * band_width(&part) + part.to_imag + part.to_b;
    const prepared matrix = {part.order, 1, &part, part.entries, .size = size};
    const team alone = team_alone();
    evaluator *f = evaluator_in_expansions(&matrix, 2, part.to_low ? part.entries + size : NULL,
                                           INSTRUCTIONS_AUTO, &alone, &error);
    scaled value = {0, 0};
    REQUIRE_OK(error.status, &error);
    f->methods->evaluate(f, 0, &(evaluation){{0, part.order}, 1, .z = &z}, &value, &error);
    evaluator_destroy(f);
    return value;
}

static void expect_similar(const band *part, const band *narrow)
{
    CU_ASSERT_PTR_NOT_NULL_FATAL(narrow->entries);
    const scaled of_b =
        part->to_b ? scaled_ratio(determinant(*part, I), determinant(*narrow, I)) : (scaled){1, 0};
    for (int k = 0; k < 3; k++) {
        const double complex z = complex_of(0.2 * k - 0.15, 0.1 * k);
        const scaled ratio = scaled_ratio(determinant(*part, z), determinant(*narrow, z));
        ASSERT_AT_MOST(cabs(scaled_value(scaled_ratio(ratio, of_b)) - 1), 1e-12);
    }
}

static void every_shape_keeps_its_determinant_on_every_instruction_set(void)
{
    const team world = test_world();
    const int shapes[][3] = {{1, 0, 0},   {2, 1, 1},    {3, 2, 2},   {40, 1, 1},
                             {131, 2, 2}, {30, 29, 29}, {300, 2, 7}, {420, 5, 5}};
    for (size_t k = 0; k < 6 * sizeof shapes / sizeof *shapes; k++) {
        const int *shape = shapes[k / 6];
        const band part = draw_band((drawn){shape[0], shape[1], shape[2], k % 2,
                                            .is_pencil = k % 6 / 2 == 2 && shape[1] == shape[2]});
        for (instruction_set set = INSTRUCTIONS_PORTABLE; set <= INSTRUCTIONS_AVX512; set++) {
            const band narrow = reduced(&world, &part, set, k % 6 / 2 == 1);
            expect_similar(&part, &narrow);
            free(narrow.entries);
        }
        free(part.entries);
    }
}

static void expect_same_bits(const team *ranks, const band *part, instruction_set set)
{
    const team alone = team_alone();
    for (uint64_t stir = 0; stir < (part->to_b ? 1U : 2U); stir++) {
        const band one = reduced(&alone, part, set, stir);
        const band several = reduced(ranks, part, set, stir);
        CU_ASSERT(one.entries && several.entries &&
                  memcmp(one.entries, several.entries, 2 * (size_t)one.to_low * sizeof(double)) ==
                      0);
        free(one.entries);
        free(several.entries);
    }
}

static void ranks_and_threads_change_no_bit(void)
{
    const team world = test_world();
    team threads = team_alone();
    gbqd_error error = {0};
    REQUIRE_OK(team_add_threads(&threads, 3, &error), &error);
    for (int is_pencil = 0; is_pencil < 2; is_pencil++) {
        const band part = draw_band((drawn){is_pencil ? 500 : 900, 4, 4, .is_pencil = is_pencil});
        expect_same_bits(&world, &part, INSTRUCTIONS_AUTO);
        expect_same_bits(&threads, &part, INSTRUCTIONS_AUTO);
        free(part.entries);
    }
    team_drop_threads(&threads);
}

/* With two blocks for each lane, one rank begins by lanes and three begin by diagonals. */
static void the_two_kernels_give_the_same_bits(void)
{
    if (test_world().size > 1) {
        return; /* each rank would repeat the run on one rank */
    }
    team threads = team_alone();
    gbqd_error error = {0};
    REQUIRE_OK(team_add_threads(&threads, 3, &error), &error);
    for (instruction_set set = INSTRUCTIONS_PORTABLE; set <= instructions_available(0); set++) {
        const int lanes = SIMD_CHOOSE(chase_by_lanes, set)->slices;
        for (int is_complex = 0; is_complex < 2; is_complex++) {
            const column_shape shape = {lanes == 2 ? 150 : lanes * 44L, 37, !is_complex};
            const pipeline_stage first = {1, .sweeps = 128};
            CU_ASSERT_EQUAL(pipeline_lay_out(&shape, first, 1, set).kernel->slices, lanes);
            CU_ASSERT_EQUAL(pipeline_lay_out(&shape, first, 3, set).kernel->slices, 1);
            const band part = draw_band((drawn){shape.order, 37, 37, .is_complex = is_complex});
            expect_same_bits(&threads, &part, set);
            free(part.entries);
        }
    }
    team_drop_threads(&threads);
}

static void a_pattern_that_breaks_down_is_noticed_and_a_stir_cures_it(void)
{
    const team world = test_world();
    const band part = draw_band((drawn){200, 6, 6, .one_way = true});
    const band plain = reduced(&world, &part, INSTRUCTIONS_AUTO, 0);
    const band stirred = reduced(&world, &part, INSTRUCTIONS_AUTO, 1);
    CU_ASSERT_PTR_NULL(plain.entries);
    expect_similar(&part, &stirred);
    free(plain.entries);
    free(stirred.entries);
    free(part.entries);
}

/* The last pairs of the first column and the first row are at right angles but for 1e-13. Their
 * transform would leave no more than six digits. */
static void a_stage_with_a_nearly_singular_transform_is_made_again(void)
{
    const team world = test_world();
    const band part = draw_band((drawn){300, 6, 6, .is_complex = false});
    *band_at(&part, 5, 0) = *band_at(&part, 6, 0) = *band_at(&part, 0, 5) = 0.25;
    *band_at(&part, 0, 6) = -0.25 * (1 + 1e-13);
    const band narrow = reduced(&world, &part, INSTRUCTIONS_AUTO, 0);
    expect_similar(&part, &narrow);
    free(narrow.entries);
    free(part.entries);
}

TESTS(TEST(every_shape_keeps_its_determinant_on_every_instruction_set),
      TEST(ranks_and_threads_change_no_bit), TEST(the_two_kernels_give_the_same_bits),
      TEST(a_pattern_that_breaks_down_is_noticed_and_a_stir_cures_it),
      TEST(a_stage_with_a_nearly_singular_transform_is_made_again))
