// ranks: 1 3 4
#include "base/random.h"
#include "io/hdf5/hdf5_file.h"
#include "support/stored.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    OURS = 1, /* seeds of two problems */
    FOREIGN = 2
};

static const lattice_shape SHAPE = {TODA_II, 2, 3, true, 5};

static char path[PATH_MAX];
static char previous[PATH_MAX];
static gbqd_error error;

/* The current lattice has the sweep for its seed. */
static gbqd_status write_sweep(const char *target, int seed, int sweep)
{
    team world = test_world();
    problem input = known_problem(&world, SHAPE, seed);
    problem current = known_problem(&world, SHAPE, sweep);
    record_field field = {"counter", 1, (double[]){sweep}};
    checkpoint_view view = {&input, &current.factors, sweep, &(record){1, &field}, .slices = {{0}}};
    gbqd_status status = checkpoint_write(&world, target, &view, &error);
    problem_free(&input);
    problem_free(&current);
    return status;
}

/* Sweep 2 in `path` and sweep 1 in `previous`. */
static void start_in(const char *folder)
{
    error = (gbqd_error){0};
    path_format(path, "%s", path_in_new_folder(folder, "run.h5"));
    path_format(previous, "%s.prev", path);
    REQUIRE_OK(write_sweep(path, OURS, 1), &error);
    REQUIRE_OK(write_sweep(path, OURS, 2), &error);
}

/* The sweep that a restart would go on from, or -1. `warned` may be NULL. */
static int resumed_sweep(const char *target, bool *warned)
{
    team world = test_world();
    problem input = known_problem(&world, SHAPE, OURS);
    checkpoint found;
    int sweep = -1;
    MPI_Barrier(team_communicator(&world));
    if (checkpoint_read(&world, target, &input, &found, &error) == GBQD_OK) {
        sweep = (int)found.sweep;
        CU_ASSERT_EQUAL(known_mismatches(&found.input.factors, OURS), 0);
        CU_ASSERT_EQUAL(known_mismatches(&found.current, sweep), 0);
        CU_ASSERT_EQUAL(record_number(&found.state, "counter", -1), sweep);
    }
    if (warned) {
        *warned = strstr(found.warning, "run.h5 is ") && strstr(found.warning, previous);
    }
    checkpoint_free(&found);
    problem_free(&input);
    return sweep;
}

static gbqd_status check_target(void)
{
    team world = test_world();
    problem input = known_problem(&world, SHAPE, OURS);
    gbqd_status status = checkpoint_check_target(&world, path, &input, &error);
    problem_free(&input);
    return status;
}

static void assert_falls_back(void)
{
    bool warned = false;
    CU_ASSERT_EQUAL(resumed_sweep(path, &warned), 1);
    CU_ASSERT(warned);
    CU_ASSERT_EQUAL(check_target(), GBQD_OK);
}

static void flip_number_in(const char *target, const char *dataset)
{
    if (first_rank_alone()) {
        hid_t file = H5Fopen(target, H5F_ACC_RDONLY, H5P_DEFAULT);
        hid_t data = H5Dopen2(file, dataset, H5P_DEFAULT);
        long last = (long)(H5Dget_offset(data) + H5Dget_storage_size(data) - sizeof(double));
        H5Dclose(data);
        H5Fclose(file);
        flip_stored_bits(target, last, 1);
    }
}

static void set_attribute(const char *name, int64_t value)
{
    if (first_rank_alone()) {
        hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);
        hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
        CU_ASSERT(H5Awrite(attribute, H5T_NATIVE_INT64, &value) >= 0);
        H5Aclose(attribute);
        H5Fclose(file);
    }
}

static void the_checkpoint_before_is_kept_and_stands_in_for_a_missing_one(void)
{
    team world = test_world();
    start_in("kept");
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 2);
    CU_ASSERT_EQUAL(resumed_sweep(previous, NULL), 1);
    if (first_rank_alone()) {
        CU_ASSERT_EQUAL(files_beside(path), 2);
        unlink(path);
    }
    CU_ASSERT(checkpoint_exists(&world, path));
    assert_falls_back();
    if (first_rank_alone()) {
        unlink(previous);
    }
    CU_ASSERT_FALSE(checkpoint_exists(&world, path));
    resumed_sweep(path, NULL);
    ASSERT_FAILS_WITH(error.status, &error, GBQD_ERROR_INPUT, "run.h5: cannot open");
}

static void a_flipped_bit_in_any_dataset_or_an_edited_sweep_is_noticed(void)
{
    const char *datasets[] = {"/q", "/e", "/b", "/input/q", "/input/e", "/state/counter"};
    start_in("flipped");
    for (size_t k = 0; k < sizeof datasets / sizeof *datasets; k++) {
        flip_number_in(path, datasets[k]);
        assert_falls_back();
        flip_number_in(path, datasets[k]);
        CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 2);
    }
    set_attribute("sweep", 3);
    assert_falls_back();
}

/* Bytes that nothing reads may change unnoticed; what comes back must be right either way. */
static void a_flipped_byte_anywhere_gives_one_of_the_two_checkpoints(void)
{
    /* HDF5 1.10 leaks on bad metadata, and grumbles about it at exit unless it is silenced. */
    hdf5_silence();
    start_in("anywhere");
    long length = stored_length(path);
    int descriptors = files_beside("/proc/self/fd/0");
    int noticed = 0;
    for (long offset = 0; offset<length; offset += test_world().size> 1 ? 199 : 13) {
        int mask = 1 + (int)(random_key(0, (uint64_t)offset) % UCHAR_MAX);
        bool warned = false;
        if (first_rank_alone()) {
            flip_stored_bits(path, offset, mask);
        }
        int sweep = resumed_sweep(path, &warned);
        CU_ASSERT_EQUAL(sweep, warned ? 1 : 2);
        noticed += warned;
        if (first_rank_alone()) {
            flip_stored_bits(path, offset, mask);
        }
    }
    CU_ASSERT(noticed > 0);
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 2);
    CU_ASSERT(test_world().size > 1 || files_beside("/proc/self/fd/0") == descriptors);
}

static void a_truncated_or_overwritten_file_is_passed_over(void)
{
    start_in("truncated");
    const long lengths[] = {stored_length(path) - 1, stored_length(path) / 2, 100, 20, 3, 0};
    for (size_t k = 0; k < sizeof lengths / sizeof *lengths; k++) {
        if (first_rank_alone()) {
            CU_ASSERT_EQUAL(truncate(path, lengths[k]), 0);
        }
        assert_falls_back();
    }
    if (first_rank_alone()) {
        store_text(path, "not a trace of HDF5 is left");
    }
    assert_falls_back();
}

static void a_damaged_file_never_replaces_the_sound_one_before_it(void)
{
    start_in("rotation");
    flip_number_in(path, "/e");
    REQUIRE_OK(write_sweep(path, OURS, 3), &error);
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 3);
    CU_ASSERT_EQUAL(resumed_sweep(previous, NULL), 1);
}

static void two_damaged_files_are_both_named(void)
{
    start_in("both");
    flip_number_in(path, "/q");
    flip_number_in(previous, "/q");
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), -1);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "run.h5 is damaged"));
    ASSERT_FAILS_WITH(error.status, &error, GBQD_ERROR_INPUT, "run.h5.prev is damaged");
}

static void assert_refused_and_untouched(const char *cause)
{
    MPI_Barrier(MPI_COMM_WORLD);
    uint64_t before = stored_hash(path);
    int files = files_beside(path);
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), -1);
    ASSERT_FAILS_WITH(error.status, &error, GBQD_ERROR_INPUT, cause);
    ASSERT_FAILS_WITH(check_target(), &error, GBQD_ERROR_INPUT, cause);
    ASSERT_FAILS_WITH(write_sweep(path, OURS, 3), &error, GBQD_ERROR_INPUT, cause);
    CU_ASSERT_EQUAL(stored_hash(path), before);
    CU_ASSERT_EQUAL(files_beside(path), files);
}

static void a_checkpoint_of_another_problem_is_refused_even_in_mid_run(void)
{
    start_in("foreign");
    REQUIRE_OK(write_sweep(scratch_path("other.h5"), FOREIGN, 9), &error);
    if (first_rank_alone()) {
        rename(scratch_path("other.h5"), path);
    }
    assert_refused_and_untouched("another problem");
    CU_ASSERT_EQUAL(resumed_sweep(previous, NULL), 1);
    if (first_rank_alone()) {
        rename(path, previous);
    }
    ASSERT_FAILS_WITH(check_target(), &error, GBQD_ERROR_INPUT, ".prev: a checkpoint of another");
}

static void a_newer_format_is_refused(void)
{
    start_in("newer");
    set_attribute("format_version", 3);
    assert_refused_and_untouched("format version 3 is newer");
}

static void a_file_that_is_no_checkpoint_is_refused(void)
{
    start_in("other");
    if (first_rank_alone()) {
        H5Fclose(H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    }
    assert_refused_and_untouched("not a checkpoint");
    if (first_rank_alone()) {
        unlink(previous);
        store_text(path, "notes");
    }
    assert_refused_and_untouched("not a checkpoint");
}

/* The limit on a file's size stands in for the disk, which takes privileges to fill. */
static void a_full_disk_at_any_point_leaves_both_files_as_they_were(void)
{
    team world = test_world();
    start_in("full");
    uint64_t before[] = {stored_hash(path), stored_hash(previous)};
    int failures = 0;
    for (rlim_t room = 0; room < (rlim_t)1 << 20; room += 2000, failures++) {
        rlim_t usual = limit_file_size(world.rank == 0 ? room : RLIM_INFINITY);
        gbqd_status status = write_sweep(path, OURS, 3);
        limit_file_size(usual);
        if (status == GBQD_OK) {
            break;
        }
        ASSERT_FAILS_WITH(status, &error, GBQD_ERROR_SYSTEM, "run.h5: cannot write");
        CU_ASSERT(stored_hash(path) == before[0] && stored_hash(previous) == before[1]);
        CU_ASSERT_EQUAL(files_beside(path), 2);
    }
    CU_ASSERT(failures > 0);
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 3);
}

static void a_failure_on_the_last_rank_alone_reaches_all(void)
{
    team world = test_world();
    start_in("last");
    rlim_t usual = limit_file_size(world.rank == world.size - 1 ? 100 : RLIM_INFINITY);
    gbqd_status status = write_sweep(path, OURS, 3);
    limit_file_size(usual);
    ASSERT_FAILS_WITH(status, &error, GBQD_ERROR_SYSTEM, "File too large");
    CU_ASSERT_EQUAL(files_beside(path), 2);
    CU_ASSERT_EQUAL(resumed_sweep(path, NULL), 2);
    ASSERT_FAILS_WITH(write_sweep(scratch_path("nowhere/run.h5"), OURS, 3), &error,
                      GBQD_ERROR_SYSTEM, "No such file");
}

TESTS(TEST(the_checkpoint_before_is_kept_and_stands_in_for_a_missing_one),
      TEST(a_flipped_bit_in_any_dataset_or_an_edited_sweep_is_noticed),
      TEST(a_flipped_byte_anywhere_gives_one_of_the_two_checkpoints),
      TEST(a_truncated_or_overwritten_file_is_passed_over),
      TEST(a_damaged_file_never_replaces_the_sound_one_before_it),
      TEST(two_damaged_files_are_both_named),
      TEST(a_checkpoint_of_another_problem_is_refused_even_in_mid_run),
      TEST(a_newer_format_is_refused), TEST(a_file_that_is_no_checkpoint_is_refused),
      TEST(a_full_disk_at_any_point_leaves_both_files_as_they_were),
      TEST(a_failure_on_the_last_rank_alone_reaches_all))
