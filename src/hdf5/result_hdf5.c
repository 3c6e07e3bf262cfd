#include "files/results.h"
#include "hdf5/hdf5_array.h"

gbqd_status result_write_hdf5(const char *path, const result_view *result, gbqd_error *error)
{
    const spectrum *found = result->found;
    const eigenvectors *vectors = result->vectors;
    hdf5_file file;
    hdf5_create(&file, path, error);
    hdf5_put_integer(&file, "format_version", RESULT_FORMAT_VERSION, error);
    hdf5_put_text(&file, "status", result->status, error);
    hdf5_put_text(&file, "checked", result->checked, error);
    hdf5_put_integer(&file, "sweeps", result->sweeps, error);
    hdf5_put_integer(&file, "bits", result->bits, error);
    hdf5_put_text(&file, "version", GBQD_VERSION, error);
    hdf5_put_text(&file, "config", result->config ? result->config : "", error);
    array_shape each_value = {1, {found->order}};
    hdf5_put_array(&file, "/eigenvalues", NUMBER_COMPLEX, each_value, found->values, error);
    hdf5_put_array(&file, "/error", NUMBER_DOUBLE, each_value, found->errors, error);
    if (found->sensitivities) {
        hdf5_put_array(&file, "/sensitivity", NUMBER_DOUBLE, each_value, found->sensitivities,
                       error);
    }
    if (vectors && vectors->count > 0) {
        array_shape each_vector = {1, {vectors->count}};
        hdf5_put_array(&file, "/eigenvectors", NUMBER_COMPLEX,
                       (array_shape){2, {vectors->count, found->order}}, vectors->vectors, error);
        hdf5_put_array(&file, "/eigenvector_index", NUMBER_INT64, each_vector, vectors->index,
                       error);
        hdf5_put_array(&file, "/residual", NUMBER_DOUBLE, each_vector, vectors->residual, error);
    }
    const eigenvectors *left = result->left_vectors;
    if (left && left->count > 0) {
        hdf5_put_array(&file, "/left_eigenvectors", NUMBER_COMPLEX,
                       (array_shape){2, {left->count, found->order}}, left->vectors, error);
        hdf5_put_array(&file, "/left_residual", NUMBER_DOUBLE, (array_shape){1, {left->count}},
                       left->residual, error);
    }
    return hdf5_commit(&file, error);
}
