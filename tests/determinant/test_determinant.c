// ranks: 1 3
#include "base/batch.h"
#include "determinant/frontal.h"
#include "determinant/on_entries.h"
#include "determinant/on_factors.h"
#include "determinant/streamed.h"
#include "matrix/generate.h"
#include "matrix/lattice/assemble.h"
#include "support/drawn_lattice.h"
#include "support/harness.h"

#include <stdlib.h>

static const point_batch COMPLEX_POINTS = {{-3, -1, -0.3, 0.5, 1, 2, 4, 30},
                                           {1, 2, 0.1, 0, 3, 1, 2, 9}};
static const point_batch REAL_POINTS = {{-3, -1, -0.3, 0.5, 1, 2, 4, 30}, {0}};

/* Tridiagonal, narrow, wide enough for panels, and an order that panels do not divide. */
static const lattice_shape SHAPES[] = {{TODA_II, 1, 1, false, 700}, {TODA_II, 3, 1, true, 40},
                                       {TODA_II, 2, 4, false, 25},  {TODA_II, 1, 11, true, 7},
                                       {TODA_I, 2, 3, false, 20},   {TODA_II, 4, 5, true, 2},
                                       {TODA_I, 3, 2, false, 1}};

typedef struct {
    lattice whole;
    prepared matrix;
    int exponent;
    long double *dense;
} specimen;

static specimen specimen_of(lattice whole)
{
    gbqd_error error = {0};
    specimen made = {.whole = whole, .dense = oracle_product(&whole)};
    assembled product = {0};
    REQUIRE_OK(lattice_assemble(test_alone(), &whole, false, &product, &error), &error);
    REQUIRE_OK(prepare(test_alone(), &product.matrix, false, &made.matrix, &error), &error);
    made.exponent = product.exponent + made.matrix.exponent;
    assembled_free(&product);
    return made;
}

static void specimen_free(specimen *made)
{
    lattice_free(&made->whole);
    prepared_free(&made->matrix);
    free(made->dense);
}

static void expect_determinant(const specimen *made, double complex z, scaled found, int exponent)
{
    const int order = (int)made->matrix.order;
    const int reach =
        (int)index_min(order - 1, (made->whole.shape.theta + 1) * made->whole.shape.p);
    wide_complex value = found.mantissa * exp2l((double)found.exponent + (double)exponent * order);
    wide_complex expected = oracle_determinant(made->dense, order, reach, reach, z);
    ASSERT_AT_MOST((double)cabsl(value / expected - 1), 1e-9);
}

typedef enum {
    ON_ENTRIES,
    ON_FACTORS,
    IN_FOUR_TERMS
} evaluator_kind;

/* At points on the scale of the lattice. */
static void evaluate_at(const specimen *made, evaluator_kind kind, instruction_set set,
                        const point_batch *points, scaled *found)
{
    gbqd_error error = {0};
    const factored_matrix source = {&made->whole, &made->matrix, made->exponent};
    const team alone = team_alone();
    evaluator *f = kind == ON_FACTORS ? evaluator_on_factors(&source, set, &alone, &error)
                   : kind == IN_FOUR_TERMS
                       ? evaluator_in_expansions(&made->matrix, 4, NULL, set, &alone, &error)
                       : evaluator_on_entries(&made->matrix, set, &alone, &error);
    REQUIRE_OK(error.status, &error);
    double complex z[BATCH];
    for (int lane = 0; lane < BATCH; lane++) {
        z[lane] = complex_shifted(point_lane(points, lane), -made->exponent);
    }
    f->methods->evaluate(f, 0, &(evaluation){{0, f->rows}, BATCH, .z = z}, found, &error);
    evaluator_destroy(f);
}

static void check_lanes(const specimen *made, evaluator_kind kind, instruction_set set)
{
    for (int real = 0; real < 2; real++) {
        const point_batch *points = real ? &REAL_POINTS : &COMPLEX_POINTS;
        scaled found[BATCH];
        evaluate_at(made, kind, set, points, found);
        for (int lane = 0; lane < BATCH; lane++) {
            expect_determinant(made, point_lane(points, lane), found[lane], made->exponent);
        }
    }
}

static void both_lane_kernels_agree_with_long_double_on_every_instruction_set(void)
{
    for (size_t k = 0; k < sizeof SHAPES / sizeof *SHAPES; k++) {
        specimen made = specimen_of(normal_lattice(&SHAPES[k], 2, k));
        for (int set = INSTRUCTIONS_PORTABLE; set <= INSTRUCTIONS_AVX512; set++) {
            check_lanes(&made, ON_ENTRIES, (instruction_set)set);
            if (SHAPES[k].kind == TODA_II && SHAPES[k].p == 1) {
                check_lanes(&made, ON_FACTORS, (instruction_set)set);
            }
        }
        specimen_free(&made);
    }
}

static void the_frontal_and_the_streamed_lu_agree_with_long_double(void)
{
    const team world = test_world();
    for (size_t k = 0; k < sizeof SHAPES / sizeof *SHAPES; k++) {
        gbqd_error error = {0};
        specimen made = specimen_of(normal_lattice(&SHAPES[k], 2, k));
        const double complex z[] = {1.5 + world.rank, 2 + I * (1 + world.rank)};
        const int count = world.rank == 1 ? 0 : 2;
        lattice share = made.whole;
        share.rows = even_share(share.shape.n, world.size, world.rank);
        share.data = lattice_block(&made.whole, 0, share.rows.first);
        scaled f[2];
        REQUIRE_OK(streamed_determinants(&(job_runner){&world, &(pace){0}, &(journal){0}, NULL},
                                         &(stream_request){&share, 20, {0, share.shape.n}, 0}, z,
                                         count, f, &error),
                   &error);
        for (int j = 0; j < count; j++) {
            expect_determinant(&made, z[j], f[j], 0);
            double complex point = complex_shifted(z[j], -made.exponent);
            scaled wide = {1, 0};
            frontal_multiply_band(made.matrix.parts, (span){0, made.matrix.order}, &point, 1, &wide,
                                  &error);
            expect_determinant(&made, z[j], wide, made.exponent);
        }
        specimen_free(&made);
    }
}

/* Plain partial pivoting has no correct digit at these points. */
static void a_long_winding_band_keeps_its_digits(void)
{
    const team alone = team_alone();
    const point_batch points = {{0.01, 0.05, 0.1, 0.3, 1, 2, 3, 6},
                                {0.01, 0.03, 0.1, 0.1, 0.1, 0.2, 0.3, 0.5}};
    gbqd_error error = {0};
    problem input = {0};
    REQUIRE_OK(
        problem_generate(&alone, &(generator_request){"nonnormal", 2, 500, 4, 1}, &input, &error),
        &error);
    specimen made = specimen_of(input.factors);
    scaled found[2][BATCH];
    evaluate_at(&made, ON_ENTRIES, INSTRUCTIONS_AUTO, &points, found[0]);
    evaluate_at(&made, IN_FOUR_TERMS, INSTRUCTIONS_AUTO, &points, found[1]);
    for (int lane = 0; lane < BATCH; lane++) {
        const scaled precise = found[1][lane];
        double complex z = complex_shifted(point_lane(&points, lane), -made.exponent);
        scaled wide = {1, 0};
        frontal_multiply_band(made.matrix.parts, (span){0, made.matrix.order}, &z, 1, &wide,
                              &error);
        ASSERT_AT_MOST(cabs(scaled_value(scaled_ratio(found[0][lane], precise)) - 1), 1e-6);
        ASSERT_AT_MOST(cabs(scaled_value(scaled_ratio(wide, precise)) - 1), 1e-6);
    }
    specimen_free(&made);
}

TESTS(TEST(both_lane_kernels_agree_with_long_double_on_every_instruction_set),
      TEST(the_frontal_and_the_streamed_lu_agree_with_long_double),
      TEST(a_long_winding_band_keeps_its_digits))
