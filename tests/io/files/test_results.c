#include "io/formats/results.h"
#include "io/hdf5/hdf5_array.h"
#include "support/stored.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const team ALONE = {.size = 1, .threads = 1};
static gbqd_error error;
static double complex values[] = {0.1 + 2 * I, 0.1 - 2 * I, -0.5};
static double errors[] = {0.25, 0.25, 0};
static const spectrum FOUND = {3, 3, values, errors, .sensitivities = errors};

static void the_csv_has_a_header_and_seventeen_digits(void)
{
    const char *path = scratch_path("values.csv");
    values[2] = conj(-0.5);
    REQUIRE_OK(result_write_csv(&ALONE, path, &FOUND, &error), &error);
    CU_ASSERT(stored_text_is(path, "real,imag,error\n0.10000000000000001,2,0.25\n"
                                   "0.10000000000000001,-2,0.25\n-0.5,0,0\n"));
}

static void a_csv_longer_than_the_buffer_is_complete(void)
{
    const long order = 30000;
    const char *path = scratch_path("long.csv");
    double *zeros = allocate(&error, 2 * order, sizeof(double));
    REQUIRE_OK(result_write_csv(
                   &ALONE, path,
                   &(spectrum){order, order, (void *)zeros, zeros, .sensitivities = zeros}, &error),
               &error);
    CU_ASSERT_EQUAL(stored_length(path),
                    (long)(strlen("real,imag,error\n") + order * strlen("0,0,0\n")));
    free(zeros);
}

static void the_history_has_a_line_for_each_sweep_and_row(void)
{
    const char *path = scratch_path("history.csv");
    const double samples[] = {0, 1, 2, 3, 4, 5, 0, 2000000, 7, 8, 0.5, 9, 10, 0};
    history_write_csv(path, &(lattice_shape){TODA_II, 2, 3, true, 2}, samples, 2, &error);
    CU_ASSERT(stored_text_is(
        path, "sweep,m,q,e0,e1\n0,1,1,2,3\n0,2,4,,\n2000000,1,7,8,0.5\n2000000,2,9,,\n"));
    history_write_csv(path, &(lattice_shape){TODA_I, 2, 3, false, 2}, samples, 1, &error);
    CU_ASSERT(stored_text_is(path, "sweep,m,omega0,omega1,epsilon\n0,1,1,2,3\n0,2,4,5,\n"));
}

static bool dataset_is(hid_t file, const char *name, hid_t type, const void *expected, size_t bytes)
{
    char found[128];
    hid_t dataset = H5Dopen2(file, name, H5P_DEFAULT);
    bool same = H5Dget_storage_size(dataset) == bytes &&
                H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, found) >= 0 &&
                memcmp(found, expected, bytes) == 0;
    H5Dclose(dataset);
    return same;
}

static bool text_attribute_is(hid_t file, const char *name, const char *expected)
{
    char *text = NULL;
    hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
    hid_t type = H5Aget_type(attribute);
    bool same = H5Tis_variable_str(type) > 0 && H5Aread(attribute, type, &text) >= 0 && text &&
                strcmp(text, expected) == 0;
    H5free_memory(text);
    H5Tclose(type);
    H5Aclose(attribute);
    return same;
}

static gbqd_status write_hdf5(const char *path, const result_view *result)
{
    return result_write_hdf5(&ALONE, path, result, &(stored_vectors){0}, &error);
}

static void the_hdf5_result_holds_values_vectors_and_attributes(void)
{
    const char *path = scratch_path("result.h5");
    double complex vector[] = {0.6, 0.8 * I, 0};
    eigenvectors vectors = {
        1,     (gbqd_index[]){2},           3,
        false, (double[]){1e-16, 2e-15, 0}, .numbers = {6, {0, 6}, (double *)vector}};
    result_view result = {&FOUND, &vectors, "converged", "each", 42, "file = café\n", .bits = 53};
    REQUIRE_OK(write_hdf5(path, &result), &error);
    hid_t pair = H5Tcreate(H5T_COMPOUND, sizeof(double complex));
    H5Tinsert(pair, "r", 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(pair, "i", sizeof(double), H5T_NATIVE_DOUBLE);
    hdf5_file file;
    REQUIRE_OK(hdf5_open(&file, path, &error), &error);
    CU_ASSERT(dataset_is(file.id, "eigenvalues", pair, values, sizeof values));
    CU_ASSERT(dataset_is(file.id, "error", H5T_NATIVE_DOUBLE, errors, sizeof errors));
    CU_ASSERT(dataset_is(file.id, "eigenvectors", pair, vector, sizeof vector));
    CU_ASSERT(dataset_is(file.id, "eigenvector_index", H5T_NATIVE_INT64, vectors.index, 8));
    CU_ASSERT(dataset_is(file.id, "residual", H5T_NATIVE_DOUBLE, vectors.measures, 8));
    CU_ASSERT(dataset_is(file.id, "vector_error", H5T_NATIVE_DOUBLE, vectors.measures + 1, 8));
    CU_ASSERT(text_attribute_is(file.id, "status", "converged"));
    CU_ASSERT(text_attribute_is(file.id, "checked", "each"));
    CU_ASSERT(text_attribute_is(file.id, "version", GBQD_VERSION));
    CU_ASSERT(text_attribute_is(file.id, "config", result.config));
    CU_ASSERT_EQUAL(hdf5_get_integer(&file, "format_version", &error), 1);
    CU_ASSERT_EQUAL(hdf5_get_integer(&file, "sweeps", &error), 42);
    H5Tclose(pair);

    /* A reader does not stand in the way of the next result. */
    vectors.count = 0;
    REQUIRE_OK(write_hdf5(path, &result), &error);
    hdf5_close(&file, &error);
    hdf5_open(&file, path, &error);
    CU_ASSERT_FALSE(hdf5_has(&file, "/eigenvectors", &error));
    REQUIRE_OK(hdf5_close(&file, &error), &error);
}

static void a_full_disk_at_any_point_keeps_the_old_result(void)
{
    const char *path = path_in_new_folder("full", "result");
    store_text(path, "old");
    result_view result = {&FOUND, &(eigenvectors){0}, "converged", "each", 1, "", .bits = 53};
    int failures = 0;
    for (rlim_t room = 0; room < (rlim_t)1 << 20; room += 1000, failures++) {
        rlim_t usual = limit_file_size(room);
        gbqd_status status =
            room == 0 ? result_write_csv(&ALONE, path, &FOUND, &error) : write_hdf5(path, &result);
        limit_file_size(usual);
        if (status == GBQD_OK) {
            break;
        }
        ASSERT_FAILS_WITH(status, &error, GBQD_ERROR_SYSTEM, "result: cannot write");
        CU_ASSERT(stored_text_is(path, "old"));
        CU_ASSERT_EQUAL(files_beside(path), 1);
    }
    CU_ASSERT(failures > 1);
    CU_ASSERT(H5Fis_hdf5(path) > 0);
    CU_ASSERT_EQUAL(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE), 0);
}

/* A descriptor that only reads stands in for a disk that breaks after the space was reserved. */
static void a_disk_that_fails_under_hdf5_leaves_the_library_usable(void)
{
    const char *path = path_in_new_folder("broken", "result");
    for (int at_close = 0; at_close <= 1; at_close++) {
        hdf5_file file;
        int *descriptor = NULL;
        REQUIRE_OK(hdf5_create(&file, path, &error), &error);
        hdf5_put_text(&file, "status", "converged", &error);
        H5Fget_vfd_handle(file.id, H5P_DEFAULT, (void **)&descriptor);
        int read_only = open(file.output.temporary, O_RDONLY);
        dup2(read_only, *descriptor);
        close(read_only);
        hdf5_put_array(&file, "/error", NUMBER_DOUBLE, (array_shape){1, {3}},
                       at_close ? NULL : errors, &error);
        ASSERT_FAILS_WITH(hdf5_commit(&file, &error), &error, GBQD_ERROR_SYSTEM,
                          "Bad file descriptor");
        CU_ASSERT_EQUAL(files_beside(path), 0);
        CU_ASSERT_EQUAL(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE), 0);
    }
}

TESTS(TEST(the_csv_has_a_header_and_seventeen_digits),
      TEST(a_csv_longer_than_the_buffer_is_complete),
      TEST(the_history_has_a_line_for_each_sweep_and_row),
      TEST(the_hdf5_result_holds_values_vectors_and_attributes),
      TEST(a_full_disk_at_any_point_keeps_the_old_result),
      TEST(a_disk_that_fails_under_hdf5_leaves_the_library_usable))
