/* What libgbqd-core links in place of the files that need HDF5: each entry to them refuses. */
#include "io/checkpoint/checkpoint.h"
#include "io/formats/results.h"
#include "io/hdf5/polynomial_file.h"
#include "io/hdf5/problem_hdf5.h"

static gbqd_status refuse(const char *path, gbqd_error *error)
{
    return fail(error, GBQD_ERROR_INPUT, "%s: libgbqd-core has no HDF5; link libgbqd for that",
                path);
}

gbqd_status hdf5_check_available(const char *path, gbqd_error *error)
{
    return refuse(path, error);
}

gbqd_status lattice_read_hdf5(const team *ranks, const char *path, lattice *result,
                              gbqd_error *error)
{
    (void)ranks, (void)result;
    return refuse(path, error);
}

bool matrix_read_hdf5(const file_request *request, matrix_builder *builder)
{
    return refuse(request->path, builder->error) != GBQD_OK;
}

void matrix_read_matlab(const file_request *request, matrix_builder *builder)
{
    refuse(request->path, builder->error);
}

gbqd_status result_write_hdf5(const team *ranks, const char *path, const result_view *result,
                              stored_vectors *stored, gbqd_error *error)
{
    (void)ranks, (void)result, (void)stored;
    return refuse(path, error);
}

gbqd_status polynomials_write(const char *path, const moment_text *source, lattice_kind kind,
                              gbqd_error *error)
{
    (void)source, (void)kind;
    return refuse(path, error);
}

bool checkpoint_exists(const team *ranks, const char *path)
{
    (void)ranks, (void)path;
    return false;
}

gbqd_status checkpoint_read(const team *ranks, const char *path, const problem *expected,
                            checkpoint *result, gbqd_error *error)
{
    (void)ranks, (void)expected, (void)result;
    return refuse(path, error);
}

gbqd_status checkpoint_check_target(const team *ranks, const char *path, const problem *input,
                                    gbqd_error *error)
{
    (void)ranks, (void)input;
    return refuse(path, error);
}

gbqd_status checkpoint_write(const team *ranks, const char *path, const checkpoint_view *content,
                             gbqd_error *error)
{
    (void)ranks, (void)content;
    return refuse(path, error);
}
