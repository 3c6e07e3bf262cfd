#include "io/formats/results.h"
#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/hdf5_together.h"

static const char *const VECTOR_NAMES[] = {"/eigenvectors", "/left_eigenvectors"};
static const char *const RESIDUAL_NAMES[] = {"/residual", "/left_residual"};
static const char *const ERROR_NAMES[] = {"/vector_error", "/left_vector_error"};

static void put_values(hdf5_file *file, const result_view *result, gbqd_error *error)
{
    const spectrum *found = result->found;
    hdf5_put_integer(file, "format_version", RESULT_FORMAT_VERSION, error);
    hdf5_put_text(file, "status", result->status, error);
    hdf5_put_text(file, "checked", result->checked, error);
    hdf5_put_integer(file, "sweeps", result->sweeps, error);
    hdf5_put_integer(file, "bits", result->bits, error);
    hdf5_put_text(file, "version", GBQD_VERSION, error);
    hdf5_put_text(file, "config", result->config ? result->config : "", error);
    if (result->region) {
        hdf5_put_text(file, "region", result->region, error);
        hdf5_put_integer(file, "in_region", result->in_region, error);
    }
    array_shape each_value = {1, {found->count}};
    hdf5_put_array(file, "/eigenvalues", NUMBER_COMPLEX, each_value, found->values, error);
    hdf5_put_array(file, "/error", NUMBER_DOUBLE, each_value, found->errors, error);
    if (found->sensitivities) {
        hdf5_put_array(file, "/sensitivity", NUMBER_DOUBLE, each_value, found->sensitivities,
                       error);
    }
}

/* All but the vectors' numbers. Returns where those will lie. */
static gbqd_index lay_out_vectors(hdf5_file *file, int side, const eigenvectors *vectors,
                                  const gbqd_index *rows, gbqd_error *error)
{
    const array_shape each_vector = {1, {vectors->count}};
    hdf5_put_array(file, VECTOR_NAMES[side], NUMBER_COMPLEX,
                   (array_shape){2, {vectors->count, vectors->length}}, NULL, error);
    if (side == 0) {
        hdf5_put_array(file, "/eigenvector_index", NUMBER_INT64, each_vector, vectors->index,
                       error);
    }
    hdf5_put_array(file, RESIDUAL_NAMES[side], NUMBER_DOUBLE, each_vector,
                   eigenvector_measures(vectors, VECTOR_RESIDUAL), error);
    hdf5_put_array(file, ERROR_NAMES[side], NUMBER_DOUBLE, each_vector,
                   eigenvector_measures(vectors, VECTOR_ERROR), error);
    if (side == 0 && rows) {
        hdf5_put_array(file, "/vector_rows", NUMBER_INT64, (array_shape){1, {vectors->length}},
                       rows, error);
    }
    hdf5_array array;
    const gbqd_index offset = hdf5_array_open(&array, file, VECTOR_NAMES[side], error) == GBQD_OK
                                  ? (gbqd_index)H5Dget_offset(array.id)
                                  : 0;
    hdf5_array_close(&array);
    return offset;
}

/* Rank 0 reads the file's numbers back as they are, so it needs their byte order. */
static void fill_vectors(const team *ranks, const safe_file *output, eigenvectors *const sides[2],
                         stored_vectors *stored, gbqd_error *error)
{
    const team alone = team_alone();
    const bool together = ranks->size > 1 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ &&
                          hdf5_all_can_fill(ranks, output);
    placed_slice slices[2];
    for (int side = 0; side < 2; side++) {
        if (!together) {
            eigenvectors_gather(ranks, sides[side], error);
        }
        slices[side] = (placed_slice){VECTOR_NAMES[side], &sides[side]->numbers, sides[side]->real};
    }
    if (together || ranks->rank == 0) {
        hdf5_fill_together(together ? ranks : &alone, output, &(file_parts){NULL, 0, slices, 2},
                           error);
    }
    if (together && ranks->rank == 0 && error->status == GBQD_OK) {
        stored->stream = fopen(output->temporary, "rbe");
        if (!stored->stream) {
            fail_to_write(output->path, error);
        }
    }
}

gbqd_status result_write_hdf5(const team *ranks, const char *path, const result_view *result,
                              stored_vectors *stored, gbqd_error *error)
{
    eigenvectors none = {0};
    eigenvectors *const sides[] = {result->vectors,
                                   result->left_vectors ? result->left_vectors : &none};
    hdf5_file file = {.output.path = path};
    if (ranks->rank == 0) {
        hdf5_create(&file, path, error);
        put_values(&file, result, error);
        for (int side = 0; side < 2 && sides[side]->count > 0; side++) {
            stored->offsets[side] =
                lay_out_vectors(&file, side, sides[side], result->vector_rows, error);
        }
        hdf5_close(&file, error);
    }
    if (team_agree(ranks, error) == GBQD_OK && sides[0]->count > 0) {
        fill_vectors(ranks, &file.output, sides, stored, error);
    }
    if (ranks->rank == 0) {
        safe_file_commit(&file.output, false, error);
    }
    return team_agree(ranks, error);
}
