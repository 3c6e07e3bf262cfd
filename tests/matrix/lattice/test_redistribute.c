// ranks: 1 3 4
#include "matrix/lattice/lattice.h"
#include "support/harness.h"

static const lattice_shape SHAPE = {TODA_II, 2, 7, true, 5};

/* Labels every number by its place, or counts the numbers whose label is wrong. */
static int visit(lattice *factors, bool labelling)
{
    int wrong = 0;
    const tile *tiling = &factors->tiling;
    for (gbqd_index k = 0; k < lattice_size(factors); k++) {
        gbqd_index block = k / tile_size(tiling) + factors->rows.first * lattice_slots(&SHAPE);
        int i = tile_global(&tiling->rows, (int)(k % tile_size(tiling) % tiling->rows.count));
        int j = tile_global(&tiling->columns, (int)(k % tile_size(tiling) / tiling->rows.count));
        double label = (double)block * 100 + i * 10 + j + 1;
        factors->data[k] = labelling ? label : factors->data[k];
        wrong += factors->data[k] != label;
    }
    return wrong;
}

static void rows_survive_a_trip_through_block_cyclic_tiles(void)
{
    team world = test_world();
    gbqd_error error = {0};
    int grid_rows = world.size == 4 ? 2 : 1;
    tile tiling = {tile_axis_of(SHAPE.p, 2, grid_rows, world.rank % grid_rows),
                   tile_axis_of(SHAPE.p, 2, world.size / grid_rows, world.rank / grid_rows)};
    lattice share;
    lattice tiled;
    lattice slab;
    REQUIRE_OK(lattice_create_share(&share, &SHAPE, &world, &error), &error);
    REQUIRE_OK(lattice_create(&tiled, &SHAPE, (span){0, SHAPE.n}, tiling, &error), &error);
    visit(&share, true);
    REQUIRE_OK(lattice_redistribute(&world, &share, &tiled, &error), &error);
    CU_ASSERT_EQUAL(visit(&tiled, false), 0);
    REQUIRE_OK(lattice_fetch(&world, &tiled, (span){world.rank % 2, 4}, &slab, &error), &error);
    CU_ASSERT_EQUAL(visit(&slab, false), 0);
    lattice_free(&share);
    lattice_free(&tiled);
    lattice_free(&slab);
}

static void a_failure_on_one_rank_reaches_all(void)
{
    team world = test_world();
    gbqd_error error = {0};
    lattice share;
    lattice slab;
    REQUIRE_OK(lattice_create_share(&share, &SHAPE, &world, &error), &error);
    if (world.rank == world.size - 1) {
        CU_ASSERT_PTR_NULL(allocate(&error, INT64_MAX, sizeof(double)));
    }
    CU_ASSERT_EQUAL(lattice_fetch(&world, &share, (span){0, 1}, &slab, &error), GBQD_ERROR_SYSTEM);
    CU_ASSERT_NSTRING_EQUAL(error.message, "out of memory", 13);
    lattice_free(&share);
    lattice_free(&slab);
}

TESTS(TEST(rows_survive_a_trip_through_block_cyclic_tiles), TEST(a_failure_on_one_rank_reaches_all))
