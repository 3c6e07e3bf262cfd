// ranks: 1 3
/* The root finder on a polynomial that is given by its roots, and knows no matrix. */
#include "base/random.h"
#include "base/team/threads.h"
#include "determinant/dither.h"
#include "roots/refine.h"
#include "support/harness.h"
#include "support/oracle.h"

#include <stdlib.h>

enum {
    DEGREE = 120
};

typedef struct {
    evaluator base;
    double complex roots[DEGREE];
    double noise; /* how far dither moves each root, in roundings of 1 */
    int pattern;
    int shared_patterns; /* how often one was chosen for all */
} product_form;

static void evaluate(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error)
{
    (void)thread, (void)error;
    const product_form *self = (const product_form *)f;
    const int pattern = points->own_pattern ? points->own_pattern : self->pattern;
    for (gbqd_index k = 0; k < points->count; k++) {
        values[k] = (scaled){1, 0};
        for (gbqd_index j = points->rows.first; j < span_end(points->rows); j++) {
            /* Both members of a conjugate pair move alike. */
            const double moved = self->noise * DBL_EPSILON * dither_change(pattern, j / 2);
            values[k] =
                scaled_times(values[k], self->roots[j] - points->z[k] + (pattern ? moved : 0));
        }
    }
}

static void dither(evaluator *f, int pattern)
{
    ((product_form *)f)->pattern = pattern;
    ((product_form *)f)->shared_patterns += pattern != 0;
}

static double root_bound(const evaluator *f, span rows)
{
    (void)f, (void)rows;
    return 2;
}

static double seconds(const evaluator *f, span rows)
{
    (void)f;
    return 1e-8 * (double)rows.count;
}

static const evaluator_methods METHODS = {.evaluate = evaluate,
                                          .dither = dither,
                                          .degree = evaluator_full_degree,
                                          .root_bound = root_bound,
                                          .seconds = seconds};

/* Roots in the square about the origin; if `symmetric`, pairs and then as many real ones. */
static product_form drawn_roots(bool symmetric)
{
    product_form f = {{&METHODS, "product", DBL_MANT_DIG, DEGREE, .symmetric = symmetric},
                      .noise = 1};
    for (int k = 0; k < DEGREE; k++) {
        f.roots[k] = complex_of(2 * random_uniform(1, k) - 1, 2 * random_uniform(2, k) - 1);
        if (symmetric) {
            f.roots[k] = k >= DEGREE / 2 ? creal(f.roots[k])
                         : k % 2         ? conj(f.roots[k - 1])
                                         : f.roots[k];
        }
    }
    return f;
}

static void start_on_a_circle(estimate *items, span slots, bool symmetric)
{
    for (gbqd_index k = 0; k < slots.count; k++) {
        const double complex z = 0.8 * cexp(2 * M_PI * I * ((double)k + 0.5) / (double)slots.count);
        items[slots.first + k] =
            symmetric && cimag(z) < 0 ? (estimate){0} : estimate_at(z, SLOT_MOVING, symmetric);
    }
}

static void run(product_form *f, refinement job, estimate *items)
{
    const team world = test_world();
    const span whole = {0, DEGREE};
    const job_runner runner = {&world, &(pace){0}, &(journal){0}, NULL};
    gbqd_error error = {0};
    refinement_report report;
    job.runner = &runner;
    job.f = &f->base;
    job.instructions = instructions_available(INSTRUCTIONS_AUTO);
    job.tolerance = 1e-12;
    job.segment_count = job.segments ? job.segment_count : 1;
    job.segments = job.segments ? job.segments : &whole;
    REQUIRE_OK(refine(&job, items, &report, &error), &error);
    CU_ASSERT(report.settled);
}

/* Each root of some slots is within its error of an estimate, and no error exceeds `largest`.
 * That is, but for one in twenty: an estimate that settles while a neighbour is far off keeps a
 * wider bound. */
static void expect_roots(const product_form *f, const estimate *items, span slots, double largest)
{
    double complex values[DEGREE];
    wide_complex exact[DEGREE];
    double reach[DEGREE];
    int count = 0;
    int wide = 0;
    CU_ASSERT_EQUAL_FATAL(estimates_roots(items + slots.first, slots.count), slots.count);
    for (const estimate *item = items + slots.first; item < items + span_end(slots); item++) {
        for (int copy = 0; copy < estimate_roots(item); copy++, count++) {
            values[count] = estimate_root(item, copy);
            reach[count] = item->error;
            exact[count] = f->roots[slots.first + count];
            ASSERT_AT_MOST(item->error, 4 * largest);
            wide += item->error > largest;
        }
    }
    CU_ASSERT(oracle_matches(values, reach, exact, count));
    CU_ASSERT(20 * wide <= count);
}

static void solve_from_a_circle(product_form *f, estimate *items, double largest)
{
    start_on_a_circle(items, (span){0, DEGREE}, f->base.symmetric);
    run(f, (refinement){.borrowed_starts = true}, items);
    expect_roots(f, items, (span){0, DEGREE}, largest);
}

static void real_and_complex_polynomials_are_solved_from_a_circle(void)
{
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        product_form f = drawn_roots(symmetric);
        estimate items[DEGREE];
        solve_from_a_circle(&f, items, 1e-13);
        CU_ASSERT_EQUAL(estimates_compact(items, DEGREE), symmetric ? DEGREE * 3 / 4 : DEGREE);
    }
}

static void a_multiple_root_becomes_one_estimate_with_its_multiplicity(void)
{
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        product_form f = drawn_roots(symmetric);
        estimate items[DEGREE];
        int highest = 0;
        f.noise = 4;
        for (int k = DEGREE - 7; k < DEGREE; k++) {
            f.roots[k] = symmetric ? 1.25 : 1.25 + 0.5 * I;
        }
        solve_from_a_circle(&f, items, 1e-12);
        for (int k = 0; k < DEGREE; k++) {
            highest = (int)index_max(highest, items[k].multiplicity);
        }
        CU_ASSERT_EQUAL(highest, 7);
    }
}

static void noise_under_dither_becomes_the_error(void)
{
    product_form f = drawn_roots(true);
    estimate items[DEGREE];
    f.noise = 1e6;
    solve_from_a_circle(&f, items, 100 * f.noise * DBL_EPSILON);
    CU_ASSERT_EQUAL(estimates_above(items, DEGREE, (accuracy_goal){f.noise * DBL_EPSILON / 20, 2}),
                    DEGREE);
}

static void segments_are_solved_side_by_side(void)
{
    const span segments[] = {{0, 40}, {40, DEGREE - 40}};
    product_form f = drawn_roots(false);
    estimate items[DEGREE];
    for (int s = 0; s < 2; s++) {
        start_on_a_circle(items, segments[s], false);
    }
    run(&f, (refinement){.segments = segments, .segment_count = 2, .borrowed_starts = true}, items);
    for (int s = 0; s < 2; s++) {
        expect_roots(&f, items, segments[s], 1e-13);
    }
}

static void a_relative_tolerance_gives_small_roots_their_own_digits(void)
{
    product_form f = drawn_roots(true);
    estimate items[DEGREE];
    f.noise = 0;
    for (int k = 0; k < DEGREE; k++) {
        f.roots[k] = pow(0.1, k);
        items[k] = estimate_at(1.5 * f.roots[k], SLOT_MOVING, true);
    }
    run(&f, (refinement){.scale = SCALE_OWN}, items);
    expect_roots(&f, items, (span){0, DEGREE}, 1e-13);
    for (int k = 0; k < DEGREE; k++) {
        ASSERT_AT_MOST(items[k].error, 1e-13 * cabs(items[k].value));
    }
}

typedef struct {
    const estimate *live;
    estimate saved[DEGREE];
    int round;
} safe_point;

static void keep_round_one(void *context, int round, gbqd_error *error)
{
    (void)error;
    safe_point *point = context;
    if (round == 1) {
        memcpy(point->saved, point->live, sizeof point->saved);
        point->round = round;
    }
}

static void going_on_from_a_safe_point_gives_the_same_bits(void)
{
    product_form f = drawn_roots(true);
    estimate items[DEGREE];
    safe_point point = {.live = items};
    start_on_a_circle(items, (span){0, DEGREE}, true);
    run(&f,
        (refinement){.borrowed_starts = true, .at_safe_point = keep_round_one, .context = &point},
        items);
    CU_ASSERT_EQUAL_FATAL(point.round, 1);
    run(&f, (refinement){.borrowed_starts = true, .first_round = 1}, point.saved);
    for (int k = 0; k < DEGREE; k++) {
        CU_ASSERT(items[k].value == point.saved[k].value && items[k].error == point.saved[k].error);
    }
}

/* There are workers for two batches under every pattern. */
static void all_patterns_at_once_give_the_same_bits_and_count_the_same_work(void)
{
    gbqd_error error = {0};
    team world = test_world();
    REQUIRE_OK(team_add_threads(&world, 12 / world.size, &error), &error);
    estimate found[2][DEGREE] = {0};
    double work[2] = {0};
    for (int at_once = 0; at_once < 2; at_once++) {
        product_form f = drawn_roots(false);
        f.noise = 100;
        f.base.dithers_alone = at_once;
        start_on_a_circle(found[at_once], (span){0, 13}, false);
        const refinement job = {&(job_runner){&world, &(pace){0}, &(journal){0}, &work[at_once]},
                                &f.base,
                                instructions_available(INSTRUCTIONS_AUTO),
                                &(span){0, 13},
                                1,
                                1e-12,
                                .borrowed_starts = true};
        REQUIRE_OK(refine(&job, found[at_once], &(refinement_report){0}, &error), &error);
        CU_ASSERT_EQUAL(f.shared_patterns == 0, at_once);
        expect_roots(&f, found[at_once], (span){0, 13}, 1e-12);
    }
    CU_ASSERT(work[0] == work[1]);
    for (int k = 0; k < DEGREE; k++) {
        CU_ASSERT(found[0][k].value == found[1][k].value && found[0][k].error == found[1][k].error);
    }
    team_drop_threads(&world);
}

static void groups_of_ranks_find_the_same_starting_values(void)
{
    const team world = test_world();
    const span pieces[] = {{0, 20}, {20, 20}, {44, 16}, {60, 20}, {80, 20}, {100, 20}};
    product_form f = drawn_roots(false);
    estimate found[2][DEGREE] = {0};
    refinement_report report = {0};
    for (int apart = 0; apart < 2; apart++) {
        gbqd_error error = {0};
        const refinement job = {.runner = &(job_runner){&world, &(pace){0}, &(journal){0}, NULL},
                                .f = &f.base,
                                .instructions = instructions_available(INSTRUCTIONS_AUTO),
                                .segments = pieces,
                                .segment_count = 6,
                                .tentative = true};
        for (int s = 0; s < 6; s++) {
            start_on_a_circle(found[apart], pieces[s], false);
        }
        REQUIRE_OK((apart ? refine_in_groups : refine)(&job, found[apart], &report, &error),
                   &error);
    }
    CU_ASSERT_EQUAL(report.parted, world.size > 1);
    for (int k = 0; k < DEGREE; k++) {
        CU_ASSERT(found[0][k].value == found[1][k].value && found[0][k].state == found[1][k].state);
    }
}

TESTS(TEST(real_and_complex_polynomials_are_solved_from_a_circle),
      TEST(a_multiple_root_becomes_one_estimate_with_its_multiplicity),
      TEST(noise_under_dither_becomes_the_error), TEST(segments_are_solved_side_by_side),
      TEST(a_relative_tolerance_gives_small_roots_their_own_digits),
      TEST(going_on_from_a_safe_point_gives_the_same_bits),
      TEST(all_patterns_at_once_give_the_same_bits_and_count_the_same_work),
      TEST(groups_of_ranks_find_the_same_starting_values))
