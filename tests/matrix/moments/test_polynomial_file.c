#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/polynomial_file.h"
#include "matrix/moments/cases.h"
#include "matrix/moments/laguerre.h"
#include "matrix/moments/moment_problem.h"
#include "matrix/moments/moment_source.h"

#include <string.h>
#include <unistd.h>

enum {
    MOST_NUMBERS = 128
};

/* Made from laguerre_moments(2, 2). */
static const char FIXTURE[] = "tests/fixtures/polynomials_v1.h5";

static void check_equal(const double *found, const double *expected, gbqd_index count)
{
    for (gbqd_index k = 0; k < count; k++) {
        CU_ASSERT_EQUAL(found[k], expected[k]);
    }
}

static void check_array(const char *path, const char *name, array_shape shape,
                        const double *expected)
{
    gbqd_error error = {0};
    hdf5_file file;
    hdf5_array array;
    double found[MOST_NUMBERS] = {0};
    array_box box = box_whole(&shape);
    hdf5_open(&file, path, &error);
    CU_ASSERT_EQUAL(hdf5_get_integer(&file, "format_version", &error), 1);
    hdf5_array_open(&array, &file, name, &error);
    CU_ASSERT_EQUAL(array.shape.axes, shape.axes);
    for (int axis = 0; axis < shape.axes; axis++) {
        CU_ASSERT_EQUAL(array.shape.size[axis], shape.size[axis]);
    }
    hdf5_read_box(&array, &box, NUMBER_DOUBLE, found, &error);
    hdf5_array_close(&array);
    REQUIRE_OK(hdf5_close(&file, &error), &error);
    check_equal(found, expected, box_size(&box));
}

static void check_read_as_lattice(const char *path, const moment_text *text, lattice_kind kind)
{
    team alone = team_alone();
    gbqd_error error = {0};
    problem read = {0};
    problem direct = {0};
    moment_text none = {0};
    REQUIRE_OK(problem_read(&alone, &(file_request){.path = path}, &read, &none, &error), &error);
    REQUIRE_OK(problem_from_moments(&alone, text, kind, &direct, &error), &error);
    CU_ASSERT_EQUAL(read.factors.shape.kind, kind);
    CU_ASSERT_EQUAL_FATAL(lattice_size(&read.factors), lattice_size(&direct.factors));
    check_equal(read.factors.data, direct.factors.data, lattice_size(&direct.factors));
    problem_free(&read);
    problem_free(&direct);
}

static void a_new_file_and_one_of_version_1_hold_konhausers_polynomials(void)
{
    moment_text text = laguerre_moments(2, 2);
    gbqd_error error = {0};
    const char *paths[] = {scratch_path("konhauser.h5"), FIXTURE};
    REQUIRE_OK(polynomials_write(paths[0], &text, TODA_II, &error), &error);
    for (int k = 0; k < 2; k++) {
        array_shape table = {4, {3, 3, 1, 1}};
        check_array(paths[k], "/P", table, (double[]){1, 0, 0, -1, 1, 0, 3, -5, 1});
        check_array(paths[k], "/Q", table, (double[]){1, 0, 0, -2, 1, 0, 24, -24, 1});
        check_array(paths[k], "/H", (array_shape){3, {2, 1, 1}}, (double[]){1, 4});
        check_array(paths[k], "/q", (array_shape){3, {2, 1, 1}}, (double[]){2, 12});
        check_array(paths[k], "/e", (array_shape){4, {2, 1, 1, 1}}, (double[]){4, 6});
        check_read_as_lattice(paths[k], &text, TODA_II);
    }
    moment_text_free(&text);
}

static void the_file_is_a_lattice_input_of_either_kind_and_any_length(void)
{
    moment_text text = read_moments(MOMENTS_CASE);
    const char *path = scratch_path("lattice.h5");
    for (; text.n >= 1; text.n--) {
        for (lattice_kind kind = TODA_II; kind <= TODA_I; kind++) {
            gbqd_error error = {0};
            REQUIRE_OK(polynomials_write(path, &text, kind, &error), &error);
            check_read_as_lattice(path, &text, kind);
        }
    }
    moment_text_free(&text);
}

static void blocks_in_the_file_are_those_of_the_library(void)
{
    enum {
        N = 4,
        P = 2
    };
    moment_text text = read_moments(MOMENTS_CASE);
    gbqd_moment_data data = moment_data_of(&text);
    gbqd_moments *moments = NULL;
    gbqd_error error = {0};
    const char *path = scratch_path("blocks.h5");
    REQUIRE_OK(polynomials_write(path, &text, TODA_I, &error), &error);
    REQUIRE_OK(gbqd_moments_create(&data, &moments, &error), &error);
    for (gbqd_side side = GBQD_P; side <= GBQD_Q; side++) {
        double table[N + 1][(N + 1) * P * P] = {0};
        for (int n = 0; n <= N; n++) {
            gbqd_polynomial_coefficients(moments, (gbqd_polynomial){side, n, 0}, table[n], NULL);
        }
        check_array(path, side == GBQD_P ? "/P" : "/Q", (array_shape){4, {N + 1, N + 1, P, P}},
                    (double *)table);
    }
    double norms[N][P * P] = {0};
    for (int n = 0; n < N; n++) {
        gbqd_polynomial_norm(moments, (gbqd_polynomial){GBQD_P, n, 0}, norms[n], NULL);
    }
    check_array(path, "/H", (array_shape){3, {N, P, P}}, (double *)norms);
    gbqd_moments_free(moments);
    moment_text_free(&text);
}

static void a_failure_writes_no_file(void)
{
    char *singular[] = {"0", "1"};
    moment_text text = {1, 1, 1, 2, singular, NULL};
    gbqd_error error = {0};
    const char *path = scratch_path("never.h5");
    CU_ASSERT_EQUAL(polynomials_write(path, &text, TODA_II, &error), GBQD_ERROR_INPUT);
    CU_ASSERT_NOT_EQUAL(access(path, F_OK), 0);

    singular[0] = "1";
    error = (gbqd_error){0};
    path = scratch_path("no_folder/never.h5");
    CU_ASSERT_NOT_EQUAL(polynomials_write(path, &text, TODA_II, &error), GBQD_OK);
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "never.h5"));
}

TESTS(TEST(a_new_file_and_one_of_version_1_hold_konhausers_polynomials),
      TEST(the_file_is_a_lattice_input_of_either_kind_and_any_length),
      TEST(blocks_in_the_file_are_those_of_the_library), TEST(a_failure_writes_no_file))
