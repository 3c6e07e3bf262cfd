// ranks: 1 3
#include "support/text_files.h"

#include <hdf5.h>
#include <string.h>

typedef struct {
    problem input;
    moment_text moments;
    gbqd_error error;
} reading;

/* Only rank 0 writes the file. */
static const char *shared_file(const char *name, const char *text)
{
    return test_world().rank == 0 ? save_text(name, text) : scratch_path(name);
}

static reading read_together(const char *path)
{
    team world = test_world();
    reading result = {0};
    gbqd_status status = problem_read(&world, &(file_request){.path = path}, &result.input,
                                      &result.moments, &result.error);
    CU_ASSERT_EQUAL(status, result.error.status);
    return result;
}

static void release(reading *result)
{
    problem_free(&result->input);
    moment_text_free(&result->moments);
}

static void each_rank_gets_its_rows_even_when_some_get_none(void)
{
    team world = test_world();
    reading result =
        read_together(shared_file("input", "theta 1;n 2;p 1;q 1;1;q 2;2;e 0 1;3;b 1;4"));
    REQUIRE_OK(result.error.status, &result.error);
    const lattice *factors = &result.input.factors;
    span rows = even_share(2, world.size, world.rank);
    CU_ASSERT_FATAL(factors->rows.first == rows.first && factors->rows.count == rows.count);
    CU_ASSERT_FATAL(factors->shape.has_b && factors->shape.n == 2);
    const double expected[] = {1, 3, 4, 2, 0, 0};
    for (gbqd_index k = 0; k < 3 * rows.count; k++) {
        CU_ASSERT_EQUAL(factors->data[k], expected[3 * rows.first + k]);
    }
    release(&result);
}

static void every_rank_gets_the_whole_matrix(void)
{
    reading result = read_together("tests/cases/skew4.mtx");
    CU_ASSERT(matrix_equals(
        &result.input.matrix, 4,
        (double[]){0, 0.5, 0, 0, -0.5, 0, 0.006, 0, 0, -0.006, 0, 0.008, 0, 0, -0.008, 0}));
    release(&result);
}

static void moments_stay_on_rank_0_and_their_size_reaches_all(void)
{
    reading result = read_together("tests/cases/moments.lattice");
    CU_ASSERT_EQUAL(result.moments.n, 4);
    CU_ASSERT_EQUAL(result.moments.blocks != NULL, test_world().rank == 0);
    release(&result);
}

static void save_scalar_lattice(const char *path, hsize_t user_block)
{
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_userblock(creation, user_block);
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, creation, H5P_DEFAULT);
    for (int k = 0; k < 2; k++) {
        hid_t space = H5Screate_simple(3 + k, (hsize_t[]){2 - k, 1, 1, 1}, NULL);
        hid_t set = H5Dcreate2(file, k == 0 ? "q" : "e", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT,
                               H5P_DEFAULT, H5P_DEFAULT);
        H5Dwrite(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, (double[]){7, 7});
        H5Dclose(set);
        H5Sclose(space);
    }
    H5Fclose(file);
    H5Pclose(creation);
}

static void hdf5_is_recognised_also_after_a_user_block(void)
{
    for (hsize_t user_block = 0; user_block <= 2048; user_block += 2048) {
        const char *path = scratch_path(user_block > 0 ? "later.txt" : "first.txt");
        if (test_world().rank == 0) {
            save_scalar_lattice(path, user_block);
        }
        reading result = read_together(path);
        REQUIRE_OK(result.error.status, &result.error);
        CU_ASSERT_EQUAL(result.input.factors.shape.n, 2);
        CU_ASSERT(result.input.factors.rows.count == 0 || result.input.factors.data[0] == 7);
        release(&result);
    }
}

static void a_refusal_reaches_every_rank(void)
{
    static const refusal cases[] = {
        {"", "input: the file is empty"},
        {"# nothing\n", "empty but for comments"},
        {"2 2 1\n1 1 1\n", "input:1: numbers come before any header"},
        {"\n[solver]\n", "input:2: '[solver]' begins neither"},
        {"theta 1\nn 1\np 1\nq 1\nx\n", "input:5: 'x' is not a number"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        reading result = read_together(shared_file("input", cases[k].text));
        assert_refusal(&result.error, cases[k].phrase);
        release(&result);
    }
}

static void settings_and_their_refusal_reach_every_rank(void)
{
    team world = test_world();
    gbqd_error error = {0};
    settings config;
    settings_init(&config);
    REQUIRE_OK(settings_set(&config, "output.csv", "old.csv", &error), &error);
    const char *path = shared_file("run", "[problem]\ngenerator = Strip\nn = 9\n");
    REQUIRE_OK(settings_read(&world, path, &config, &error), &error);
    CU_ASSERT_STRING_EQUAL(config.generator.name, "strip");
    CU_ASSERT_STRING_EQUAL(config.csv_file, "old.csv");
    CU_ASSERT_STRING_EQUAL(config.config_file, path);
    CU_ASSERT(config.generator.n == 9 && !config.problem_file);
    settings_read(&world, shared_file("bad", "[solver]\nmetod = qd\n"), &config, &error);
    assert_refusal(&error, "bad:2: unknown key 'solver.metod'");
    settings_free(&config);
}

static void a_file_that_the_host_has_open_is_read(void)
{
    const char *path = scratch_path("held.h5");
    const double rows[] = {1, 2, 3, 4};
    for (int writing = 1; writing >= 0; writing--) {
        hid_t file = H5I_INVALID_HID;
        if (test_world().rank == 0 && writing) {
            file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
            hid_t space = H5Screate_simple(2, (hsize_t[]){2, 2}, NULL);
            hid_t set = H5Dcreate2(file, "a", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT,
                                   H5P_DEFAULT);
            H5Dwrite(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, rows);
            H5Dclose(set);
            H5Sclose(space);
            H5Fflush(file, H5F_SCOPE_LOCAL);
        } else if (!writing) {
            file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
        }
        reading result = read_together(path);
        REQUIRE_OK(result.error.status, &result.error);
        CU_ASSERT(matrix_equals(&result.input.matrix, 2, rows));
        CU_ASSERT(file < 0 || H5Fclose(file) >= 0);
        MPI_Barrier(MPI_COMM_WORLD);
        release(&result);
    }
}

TESTS(TEST(each_rank_gets_its_rows_even_when_some_get_none), TEST(every_rank_gets_the_whole_matrix),
      TEST(moments_stay_on_rank_0_and_their_size_reaches_all),
      TEST(hdf5_is_recognised_also_after_a_user_block), TEST(a_refusal_reaches_every_rank),
      TEST(settings_and_their_refusal_reach_every_rank),
      TEST(a_file_that_the_host_has_open_is_read))
