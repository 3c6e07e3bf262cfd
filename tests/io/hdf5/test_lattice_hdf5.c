// ranks: 1 3 4
#include "io/hdf5/lattice_hdf5.h"
#include "support/stored.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

/* A dataset whose number at each place is `first` plus that place. */
typedef struct {
    const char *name;
    int axes;
    hsize_t size[4];
    double first;
    hid_t type;    /* 0 for double */
    hsize_t chunk; /* along each axis, and compressed; 0 for contiguous */
    bool unwritten;
} dataset;

static gbqd_error error;

static void add_dataset(hid_t file, const dataset *wanted)
{
    hid_t space = H5Screate_simple(wanted->axes, wanted->size, NULL);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    if (wanted->chunk > 0) {
        hsize_t chunk[4];
        for (int k = 0; k < wanted->axes; k++) {
            chunk[k] = wanted->chunk < wanted->size[k] ? wanted->chunk : wanted->size[k];
        }
        H5Pset_chunk(creation, wanted->axes, chunk);
        H5Pset_shuffle(creation);
        H5Pset_deflate(creation, 1);
    }
    hid_t data = H5Dcreate2(file, wanted->name, wanted->type ? wanted->type : H5T_NATIVE_DOUBLE,
                            space, H5P_DEFAULT, creation, H5P_DEFAULT);
    gbqd_index count = wanted->unwritten ? 0 : H5Sget_simple_extent_npoints(space);
    double *numbers = allocate(&error, count, sizeof(double));
    for (gbqd_index k = 0; k < count; k++) {
        numbers[k] = wanted->first + (double)k;
    }
    CU_ASSERT(count == 0 ||
              H5Dwrite(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) >= 0);
    free(numbers);
    H5Dclose(data);
    H5Pclose(creation);
    H5Sclose(space);
}

#define STORE(...) store((dataset[]){__VA_ARGS__, {0}})
#define DATASET(...) ((dataset){.name = __VA_ARGS__})

static const char *store(const dataset *wanted)
{
    const char *path = scratch_path("in: put.h5");
    if (first_rank_alone()) {
        hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
        for (; wanted->name; wanted++) {
            add_dataset(file, wanted);
        }
        H5Fclose(file);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    return path;
}

/* Whether a block, stored by columns, is block `index` of a dataset, which is stored by rows. */
static bool block_is(const double *block, int p, double first, gbqd_index index)
{
    bool same = true;
    for (int i = 0; i < p; i++) {
        for (int j = 0; j < p; j++) {
            same = same && block[i + j * p] == first + (double)((index * p + i) * p + j);
        }
    }
    return same;
}

/* The uppers start at 1, the lowers at -100 and b at 7. */
static void assert_read_as(const char *path, lattice_shape shape)
{
    team world = test_world();
    lattice found;
    REQUIRE_OK(lattice_read_hdf5(&world, path, &found, &error), &error);
    CU_ASSERT_FATAL(found.shape.kind == shape.kind && found.shape.theta == shape.theta &&
                    found.shape.p == shape.p && found.shape.has_b == shape.has_b &&
                    found.shape.n == shape.n);
    span rows = even_share(shape.n, world.size, world.rank);
    CU_ASSERT_FATAL(found.rows.first == rows.first && found.rows.count == rows.count);
    int wrong = 0;
    for (gbqd_index m = rows.first; m < rows.first + rows.count; m++) {
        for (int i = 0; i < lattice_uppers(&shape); i++) {
            wrong += !block_is(lattice_q(&found, i, m), shape.p, 1, i * shape.n + m);
        }
        for (int i = 0; i < lattice_lowers(&shape) && m < shape.n - 1; i++) {
            wrong += !block_is(lattice_e(&found, i, m), shape.p, -100, i * (shape.n - 1) + m);
        }
        wrong += shape.has_b && m < shape.n - 1 && !block_is(lattice_b(&found, m), shape.p, 7, m);
    }
    CU_ASSERT_EQUAL(wrong, 0);
    lattice_free(&found);
}

static void assert_refused(const char *path, const char *cause)
{
    team world = test_world();
    lattice found;
    ASSERT_FAILS_WITH(lattice_read_hdf5(&world, path, &found, &error), &error, GBQD_ERROR_INPUT,
                      cause);
    CU_ASSERT_PTR_NULL(found.data);
}

static void any_number_type_and_storage_gives_the_same_lattice(void)
{
    const hid_t types[] = {H5T_IEEE_F64LE, H5T_IEEE_F32BE, H5T_STD_I8LE, H5T_STD_I64BE,
                           H5T_NATIVE_LDOUBLE};
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        for (hsize_t chunk = 0; chunk <= 2; chunk += 2) {
            assert_read_as(STORE(DATASET("q", 3, {5, 3, 3}, 1, types[k], chunk),
                                 DATASET("e", 4, {2, 4, 3, 3}, -100, types[k], chunk),
                                 DATASET("b", 3, {4, 3, 3}, 7, H5T_STD_U16LE, chunk)),
                           (lattice_shape){TODA_II, 2, 3, true, 5});
        }
    }
}

static void a_toda_one_lattice_in_many_chunks_is_read(void)
{
    assert_read_as(STORE(DATASET("omega", 4, {2, 1100, 2, 2}, 1),
                         DATASET("epsilon", 3, {1099, 2, 2}, -100, .chunk = 1)),
                   (lattice_shape){TODA_I, 2, 2, false, 1100});
}

static void a_single_row_needs_no_lower_blocks(void)
{
    dataset q = DATASET("q", 3, {1, 2, 2}, 1);
    assert_read_as(STORE(q, DATASET("e", 4, {3, 0, 2, 2})),
                   (lattice_shape){TODA_II, 3, 2, false, 1});
    assert_read_as(STORE(q, DATASET("e", 1, {0})), (lattice_shape){TODA_II, 1, 2, false, 1});
    assert_read_as(STORE(q), (lattice_shape){TODA_II, 1, 2, false, 1});
    assert_refused(STORE(q, DATASET("e", 4, {1, 1, 2, 2})), "must have (1, 0, 2, 2)");
}

static void wrong_shapes_are_named(void)
{
    dataset q = DATASET("q", 3, {4, 2, 2});
    dataset e = DATASET("e", 4, {2, 3, 2, 2});
    assert_refused(STORE(e), "no dataset /q or /omega");
    assert_refused(STORE(q), "no dataset /e");
    assert_refused(STORE(DATASET("q", 3, {2, 2, 4}), e), "/q has the shape (2, 2, 4)");
    assert_refused(STORE(DATASET("q", 0), e), "/q has the shape ()");
    assert_refused(STORE(q, DATASET("e", 3, {3, 2, 2})), "must have (theta, n-1, p, p)");
    assert_refused(STORE(q, DATASET("e", 4, {2, 4, 2, 2})), "must have (2, 3, 2, 2)");
    assert_refused(STORE(q, e, DATASET("b", 3, {4, 2, 2})), "/b has the shape (4, 2, 2)");
    assert_refused(STORE(q, e, DATASET("omega", 4, {2, 4, 2, 2})), "both /omega");
    assert_refused(STORE(q, DATASET("e", 4, {0, 3, 2, 2})), "theta is 0");
    assert_refused(STORE(DATASET("q", 3, {1000000000000, 1, 1}, .chunk = 8, .unwritten = true), e),
                   "n is 1000000000000");
}

static void other_compounds_and_strings_are_refused(void)
{
    hid_t pair = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
    H5Tinsert(pair, "length", 0, H5T_NATIVE_DOUBLE);
    H5Tinsert(pair, "width", sizeof(double), H5T_NATIVE_DOUBLE);
    assert_refused(STORE(DATASET("q", 3, {1, 2, 2}, 0, pair, .unwritten = true)), "/q");
    assert_refused(STORE(DATASET("q", 3, {1, 2, 2}, 0, H5T_C_S1, .unwritten = true)), "strings");
    H5Tclose(pair);
}

static void a_number_that_is_not_finite_is_located(void)
{
    dataset q = DATASET("q", 3, {4, 2, 2});
    const char *path = STORE(q, DATASET("e", 4, {2, 3, 2, 2}));
    if (first_rank_alone()) {
        hid_t file = H5Fopen(path, H5F_ACC_RDWR, H5P_DEFAULT);
        hid_t data = H5Dopen2(file, "e", H5P_DEFAULT);
        double numbers[2][3][2][2] = {[1][2][0][1] = NAN};
        H5Dwrite(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers);
        H5Dclose(data);
        H5Fclose(file);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    assert_refused(path, "block e 1 3 is not finite: /e[1, 2, 0, 1] is NaN");
    assert_refused(STORE(DATASET("q", 3, {1, 2, 2}, INFINITY)), "/q[0, 0, 0] is infinite");
}

/* HDF5 takes these same locks in readers and in writers. */
static void a_reader_elsewhere_is_no_obstacle_but_a_writer_is(void)
{
    const char *path = STORE(DATASET("q", 3, {1, 2, 2}, 1));
    int other = open(path, O_RDONLY);
    CU_ASSERT(!first_rank_alone() || flock(other, LOCK_SH) == 0);
    assert_read_as(path, (lattice_shape){TODA_II, 1, 2, false, 1});
    CU_ASSERT(!first_rank_alone() || flock(other, LOCK_EX) == 0);
    assert_refused(path, "open for writing");
    close(other);
}

static herr_t count_call(hid_t stack, void *calls)
{
    (void)stack;
    ++*(int *)calls;
    return 0;
}

static void a_broken_file_is_refused_without_the_callers_error_handler(void)
{
    static int calls;
    H5Eset_auto2(H5E_DEFAULT, count_call, &calls);
    const char *path = STORE(DATASET("q", 3, {1, 2, 2}));
    CU_ASSERT(!first_rank_alone() || truncate(path, stored_length(path) - 1) == 0);
    MPI_Barrier(MPI_COMM_WORLD);
    assert_refused(path, "truncated");
    assert_refused(scratch_path("absent.h5"), "absent.h5: cannot open");
    CU_ASSERT_EQUAL(calls, 0);
    CU_ASSERT(H5Fclose(H5I_INVALID_HID) < 0);
    CU_ASSERT_EQUAL(calls, 1);
}

TESTS(TEST(any_number_type_and_storage_gives_the_same_lattice),
      TEST(a_toda_one_lattice_in_many_chunks_is_read), TEST(a_single_row_needs_no_lower_blocks),
      TEST(wrong_shapes_are_named), TEST(other_compounds_and_strings_are_refused),
      TEST(a_number_that_is_not_finite_is_located),
      TEST(a_reader_elsewhere_is_no_obstacle_but_a_writer_is),
      TEST(a_broken_file_is_refused_without_the_callers_error_handler))
