// ranks: 1 3 4 6
#include "methods/qd/sweep/wavefront.h"
#include "support/drawn_lattice.h"
#include "support/harness.h"
#include "support/plain_blocks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Opens a wavefront on a lattice that every rank has whole. */
static void open_front(wavefront *front, const lattice *whole, const wavefront_options *options)
{
    const team world = test_world();
    gbqd_error error = {0};
    lattice source = *whole;
    source.rows.count = world.rank == 0 ? whole->shape.n : 0;
    REQUIRE_OK(wavefront_create(front, &world, &source, 0, options, &error), &error);
}

static lattice run_to(wavefront *front, gbqd_index sweep)
{
    gbqd_error error = {0};
    lattice whole;
    CU_ASSERT_EQUAL(wavefront_run(front, sweep, &(pace){0}), 0);
    span rows = {0, front->factors.shape.n};
    REQUIRE_OK(lattice_fetch(&front->ranks, &front->factors, rows, &whole, &error), &error);
    return whole;
}

static void compare_with_plain_sweeps(const lattice_shape *shape, const wavefront_options *options)
{
    lattice expected = normal_lattice(shape, 20 + 5 * shape->p, 7);
    wavefront front;
    open_front(&front, &expected, options);
    for (int sweep = 1; sweep <= 5; sweep++) {
        plain_sweep(&expected);
    }
    lattice halfway = run_to(&front, 2);
    lattice found = run_to(&front, 5);
    ASSERT_AT_MOST(relative_difference(found.data, expected.data, lattice_size(&found)), 1e-12);
    lattice_free(&halfway);
    lattice_free(&found);
    lattice_free(&expected);
    wavefront_free(&front);
}

static void every_back_end_follows_the_plain_algorithm(void)
{
    const lattice_shape shapes[] = {
        {TODA_II, 2, 3, false, 5}, {TODA_II, 1, 1, false, 7}, {TODA_II, 3, 7, true, 4},
        {TODA_II, 2, 4, false, 1}, {TODA_II, 5, 2, true, 2},  {TODA_II, 2, 19, false, 3},
        {TODA_I, 3, 5, false, 6},  {TODA_I, 2, 11, false, 2},
    };
    /* ScaLAPACK's block sizes 2 and 3 divide hardly any of those p. */
    const wavefront_options layouts[] = {
        {.group_size = 1, .blocks = {.backend = BACKEND_SIMD}},
        {.group_size = 1, .blocks = {.backend = BACKEND_LAPACK}},
        {.group_size = 2, .blocks = {.grid_block = 3}},
        {.group_size = 3},
        {.group_size = 4, .blocks = {.grid_block = 2}},
    };
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        for (size_t j = 0; j < sizeof layouts / sizeof *layouts; j++) {
            compare_with_plain_sweeps(&shapes[k], &layouts[j]);
        }
    }
}

static double total(const wavefront *front, double count)
{
    team_sum(&front->ranks, &count, 1);
    return count;
}

static void only_boundary_blocks_travel_and_finished_rows_cost_nothing(void)
{
    const lattice_shape shape = {TODA_II, 2, 2, false, 12};
    lattice start = normal_lattice(&shape, 0, 1);
    for (gbqd_index m = 0; m < shape.n; m++) {
        lattice_q(&start, 0, m)[0] = lattice_q(&start, 0, m)[3] = 50 * pow(2, 12 - (double)m);
    }
    wavefront front;
    open_front(&front, &start, &(wavefront_options){.group_size = 1, .negligible = 1e-15});
    lattice early = run_to(&front, 3);
    /* Two messages a pass over each boundary, and one to fill the pipeline. */
    CU_ASSERT_EQUAL(total(&front, front.neighbours.messages), (front.layout.groups - 1) * 13);
    CU_ASSERT_EQUAL(total(&front, front.passes), 3 * 2 * 11);
    lattice late = run_to(&front, 100000);
    CU_ASSERT_EQUAL(front.coupled, 0);
    /* Each e halves in a sweep, from about 1e-2 of q. */
    CU_ASSERT(front.sweep >= 36 && front.sweep <= 52);
    ASSERT_AT_MOST(total(&front, front.passes), (double)front.sweep * 2 * 11 - 1);
    lattice_free(&early);
    lattice_free(&late);
    lattice_free(&start);
    wavefront_free(&front);
}

static void all_ranks_learn_where_a_breakdown_began(void)
{
    const lattice_shape shape = {TODA_II, 1, 1, false, 8};
    lattice start = normal_lattice(&shape, 9, 1);
    *lattice_e(&start, 0, 4) = 0;
    *lattice_e(&start, 0, 5) = -*lattice_q(&start, 0, 5);
    wavefront front;
    open_front(&front, &start, &(wavefront_options){0});
    lattice found = run_to(&front, 1000);
    CU_ASSERT_EQUAL(front.broken.sweep, 1);
    CU_ASSERT_EQUAL(front.broken.row, 5);
    CU_ASSERT_FALSE(front.broken.overflow);
    lattice_free(&found);
    lattice_free(&start);
    wavefront_free(&front);
}

static void groups_grow_only_when_the_rows_run_out_and_blocks_are_large(void)
{
    const lattice_shape tall = {TODA_II, 2, 1024, false, 1000};
    const lattice_shape wide = {TODA_II, 2, 1024, false, 16};
    const lattice_shape small = {TODA_II, 2, 3, false, 5};
    CU_ASSERT_EQUAL(layout_choose(&tall, 64, 0).group_size, 1);
    CU_ASSERT_EQUAL(layout_choose(&wide, 64, 0).group_size, 8);
    CU_ASSERT_EQUAL(layout_choose(&small, 64, 0).groups, 5);
    CU_ASSERT_EQUAL(layout_choose(&small, 3, 4).group_size, 3);
}

static void rows_move_to_the_groups_that_have_finished(void)
{
    const lattice_shape shape = {TODA_II, 2, 3, false, 60};
    const gbqd_index busy = 18;
    for (int group_size = 1; group_size <= 2; group_size++) {
        gbqd_error error = {0};
        lattice expected = normal_lattice(&shape, 35, 7);
        for (gbqd_index m = busy; m < shape.n; m++) {
            memset(lattice_e(&expected, 0, m), 0,
                   (size_t)(shape.theta * tile_size(&expected.tiling)) * sizeof(double));
        }
        wavefront front;
        open_front(&front, &expected, &(wavefront_options){.group_size = group_size});
        lattice halfway = run_to(&front, 2);
        const int groups = front.layout.groups;
        CU_ASSERT_EQUAL(wavefront_rebalance(&front, &error), groups > 1);
        CU_ASSERT_FALSE(wavefront_rebalance(&front, &error));
        ASSERT_AT_MOST((double)span_overlap(front.factors.rows, (span){0, busy}).count,
                       2.0 * busy / groups + 1);
        ASSERT_AT_MOST((double)front.factors.rows.count,
                       (double)(MOST_ROW_SHARES * shape.n) / groups + 1);
        lattice found = run_to(&front, 5);
        for (int sweep = 1; sweep <= 5; sweep++) {
            plain_sweep(&expected);
        }
        ASSERT_AT_MOST(relative_difference(found.data, expected.data, lattice_size(&found)), 1e-12);
        lattice_free(&halfway);
        lattice_free(&found);
        lattice_free(&expected);
        wavefront_free(&front);
    }
}

TESTS(TEST(every_back_end_follows_the_plain_algorithm),
      TEST(only_boundary_blocks_travel_and_finished_rows_cost_nothing),
      TEST(all_ranks_learn_where_a_breakdown_began),
      TEST(groups_grow_only_when_the_rows_run_out_and_blocks_are_large),
      TEST(rows_move_to_the_groups_that_have_finished))
