// ranks: 1 3 4
#include "io/files/file_path.h"
#include "io/hdf5/lattice_hdf5.h"
#include "support/stored.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    INPUT_SEED = 1,
    CURRENT_SEED = 2,
    SWEEP = 17
};

static const lattice_shape INPUT = {TODA_II, 2, 3, false, 5};

static void assert_is_share(const team *ranks, const lattice *factors, const lattice_shape *shape,
                            int seed)
{
    const lattice_shape *found = &factors->shape;
    span rows = even_share(shape->n, ranks->size, ranks->rank);
    CU_ASSERT(found->kind == shape->kind && found->theta == shape->theta && found->p == shape->p &&
              found->has_b == shape->has_b && found->n == shape->n);
    CU_ASSERT(factors->rows.first == rows.first && factors->rows.count == rows.count);
    CU_ASSERT_EQUAL(known_mismatches(factors, seed), 0);
}

/* Groups of `group_size` ranks share the rows, in tiles with this run. Ranks left over idle. */
static lattice grouped_lattice(const lattice_shape *shape, int group_size, int run)
{
    team world = test_world();
    gbqd_error error = {0};
    int groups = world.size / group_size;
    int member = world.rank % group_size;
    int grid_rows = group_size % 2 == 0 ? 2 : 1;
    lattice factors = {0};
    if (world.rank < groups * group_size) {
        tile tiling = {tile_axis_of(shape->p, run, grid_rows, member % grid_rows),
                       tile_axis_of(shape->p, run, group_size / grid_rows, member / grid_rows)};
        span rows = even_share(shape->n, groups, world.rank / group_size);
        REQUIRE_OK(lattice_create(&factors, shape, rows, tiling, &error), &error);
        known_fill(&factors, CURRENT_SEED);
    }
    return factors;
}

static void read_back(const team *ranks, const char *path, const lattice_shape *shape)
{
    gbqd_error error = {0};
    checkpoint found;
    REQUIRE_OK(checkpoint_read(ranks, path, NULL, &found, &error), &error);
    CU_ASSERT_STRING_EQUAL(found.warning, "");
    CU_ASSERT_EQUAL(found.sweep, SWEEP);
    CU_ASSERT_FALSE(problem_has_matrix(&found.input));
    assert_is_share(ranks, &found.input.factors, &INPUT, INPUT_SEED);
    assert_is_share(ranks, &found.current, shape, CURRENT_SEED);
    checkpoint_free(&found);
}

/* Writes on all ranks, then reads on all and on one. */
static void round_trip(const char *path, lattice_shape shape, int group_size, int run)
{
    team world = test_world();
    team alone = team_alone();
    gbqd_error error = {0};
    problem input = known_problem(&world, INPUT, INPUT_SEED);
    lattice current = grouped_lattice(&shape, group_size, run);
    checkpoint_view view = {&input, &current, SWEEP, &(record){0}, .slices = {{0}}};
    REQUIRE_OK(checkpoint_write(&world, path, &view, &error), &error);
    read_back(&world, path, &shape);
    if (world.rank == 0) {
        read_back(&alone, path, &shape);
    }
    lattice_free(&current);
    problem_free(&input);
}

static void every_layout_writes_the_same_file_and_any_reads_it(void)
{
    const lattice_shape shapes[] = {{TODA_II, 3, 7, true, 5},
                                    {TODA_I, 2, 5, false, 2},
                                    {TODA_II, 2, 1, true, 1},
                                    {TODA_I, 3, 2, false, 1}};
    const char *path = path_in_new_folder("layouts", "run.h5");
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
        round_trip(path, shapes[k], 1, shapes[k].p);
        uint64_t untiled = stored_hash(path);
        for (int group_size = 2; group_size <= test_world().size; group_size++) {
            round_trip(path, shapes[k], group_size, 2);
            CU_ASSERT_EQUAL(stored_hash(path), untiled);
        }
    }
    CU_ASSERT_EQUAL(files_beside(path), 2);
}

static void lattices_larger_than_a_piece_survive(void)
{
    const char *path = path_in_new_folder("large", "run.h5");
    int all = test_world().size;
    round_trip(path, (lattice_shape){TODA_II, 1, 371, false, 2}, all, 48);
    round_trip(path, (lattice_shape){TODA_II, 1, 371, false, 2}, 1, 371);
    round_trip(path, (lattice_shape){TODA_II, 2, 2, false, 40000}, all > 1 ? 2 : 1, 1);
}

static void spaces_colons_and_long_paths_work(void)
{
    char name[NAME_MAX - sizeof ".prev" + 2] = "nfs:a b";
    round_trip(path_in_new_folder("ufs:my runs 12:30", name), INPUT, 1, INPUT.p);
    memset(name, 'x', sizeof name - 1);
    const char *path = path_in_new_folder(name, name);
    round_trip(path, INPUT, 1, INPUT.p);
    round_trip(path, INPUT, 1, INPUT.p);
    CU_ASSERT_EQUAL(files_beside(path), 2);
}

static void a_checkpoint_is_an_hdf5_lattice(void)
{
    team world = test_world();
    gbqd_error error = {0};
    const char *path = path_in_new_folder("lattice", "run.h5");
    const lattice_shape shape = {TODA_II, 1, 4, true, 3};
    lattice factors;
    round_trip(path, shape, 1, shape.p);
    REQUIRE_OK(lattice_read_hdf5(&world, path, &factors, &error), &error);
    assert_is_share(&world, &factors, &shape, CURRENT_SEED);
    lattice_free(&factors);

    problem input = known_problem(&world, INPUT, INPUT_SEED);
    checkpoint found;
    checkpoint_write(&world, path,
                     &(checkpoint_view){&input, NULL, 0, &(record){0}, .slices = {{0}}}, &error);
    REQUIRE_OK(lattice_read_hdf5(&world, path, &factors, &error), &error);
    assert_is_share(&world, &factors, &INPUT, INPUT_SEED);
    REQUIRE_OK(checkpoint_read(&world, path, &input, &found, &error), &error);
    CU_ASSERT_EQUAL(found.current.shape.n, 0);
    checkpoint_free(&found);
    lattice_free(&factors);
    problem_free(&input);
}

static bool same_bytes(const void *first, const void *second, size_t bytes)
{
    return memcmp(first, second, bytes) == 0;
}

static void a_matrix_and_a_record_come_back_bit_for_bit(void)
{
    team world = test_world();
    gbqd_error error = {0};
    const char *path = path_in_new_folder("matrix", "run.h5");
    gbqd_index start[] = {0, 2, 2, 3};
    int32_t column[] = {0, 2, 1};
    double value[] = {1.5, -0x1p-1074, 3e300};
    problem input = {.matrix = {.order = 3, .start = start, .column = column, .value = value}};
    /* A signalling NaN, a NaN with a payload, -0 and infinity. */
    const uint64_t bits[] = {0x7ff0000000000001, 0xffffffffffffffff, 1ULL << 63, 0x7ffULL << 52};
    const char *longest = "a name of thirty-one characters";
    record state = {0};
    memcpy(record_put(&state, longest, NULL, 4, &error), bits, sizeof bits);
    for (int k = 0; k < 20; k++) {
        record_put(&state, (char[]){(char)('a' + k), 0}, value, k % 4, &error);
    }
    checkpoint found;
    checkpoint_write(&world, path, &(checkpoint_view){&input, NULL, 0, &state, .slices = {{0}}},
                     &error);
    REQUIRE_OK(checkpoint_read(&world, path, &input, &found, &error), &error);
    CU_ASSERT_FALSE(problem_has_lattice(&found.input));
    CU_ASSERT_EQUAL(found.input.matrix.order, 3);
    CU_ASSERT(same_bytes(found.input.matrix.start, start, sizeof start));
    CU_ASSERT(same_bytes(found.input.matrix.column, column, sizeof column));
    CU_ASSERT(same_bytes(found.input.matrix.value, value, sizeof value));
    CU_ASSERT_EQUAL(found.state.count, state.count);
    for (const record_field *put = state.fields; put < state.fields + state.count; put++) {
        const record_field *got = record_find(&found.state, put->name);
        CU_ASSERT(got && got->count == put->count &&
                  same_bytes(got->values, put->values, (size_t)put->count * sizeof(double)));
    }
    checkpoint_free(&found);
    record_free(&state);
}

static void a_lattice_and_a_matrix_without_entries_are_both_kept(void)
{
    team world = test_world();
    gbqd_error error = {0};
    const char *path = path_in_new_folder("both", "run.h5");
    problem input = known_problem(&world, INPUT, INPUT_SEED);
    sparse_create(&input.matrix, INPUT.n * INPUT.p, 0, &error);
    checkpoint found;
    checkpoint_write(&world, path,
                     &(checkpoint_view){&input, NULL, 0, &(record){0}, .slices = {{0}}}, &error);
    REQUIRE_OK(checkpoint_read(&world, path, &input, &found, &error), &error);
    assert_is_share(&world, &found.input.factors, &INPUT, INPUT_SEED);
    CU_ASSERT_EQUAL(found.input.matrix.order, INPUT.n * INPUT.p);
    checkpoint_free(&found);
    problem_free(&input);
}

static void the_fingerprint_follows_the_problem_and_not_the_ranks(void)
{
    team world = test_world();
    team alone = team_alone();
    problem shared = known_problem(&world, INPUT, INPUT_SEED);
    problem whole = known_problem(&alone, INPUT, INPUT_SEED);
    uint64_t original = problem_fingerprint(&world, &shared);
    CU_ASSERT_EQUAL(problem_fingerprint(&alone, &whole), original);
    double *block = lattice_e(&whole.factors, 1, 2);
    double first = block[0];
    block[0] = nextafter(first, 2);
    CU_ASSERT_NOT_EQUAL(problem_fingerprint(&alone, &whole), original);
    block[0] = block[1];
    block[1] = first;
    CU_ASSERT_NOT_EQUAL(problem_fingerprint(&alone, &whole), original);
    problem_free(&shared);
    problem_free(&whole);
}

TESTS(TEST(every_layout_writes_the_same_file_and_any_reads_it),
      TEST(lattices_larger_than_a_piece_survive), TEST(spaces_colons_and_long_paths_work),
      TEST(a_checkpoint_is_an_hdf5_lattice), TEST(a_matrix_and_a_record_come_back_bit_for_bit),
      TEST(a_lattice_and_a_matrix_without_entries_are_both_kept),
      TEST(the_fingerprint_follows_the_problem_and_not_the_ranks))
