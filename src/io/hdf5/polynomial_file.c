#include "io/hdf5/polynomial_file.h"

#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/lattice_arrays.h"
#include "matrix/moments/polynomial_tables.h"

#include <stdlib.h>

gbqd_status polynomials_write(const char *path, const moment_text *source, lattice_kind kind,
                              gbqd_error *error)
{
    polynomial_tables tables;
    if (polynomial_tables_compute(source, kind, &tables, error) != GBQD_OK) {
        return error->status;
    }
    gbqd_index n = tables.shape.n;
    int p = tables.shape.p;
    array_shape coefficients = {4, {n + 1, n + 1, p, p}};
    lattice_arrays arrays = lattice_arrays_of(&tables.shape, "");
    const lattice_array *upper = &arrays.item[0];
    const lattice_array *lower = &arrays.item[1];

    hdf5_file file;
    hdf5_create(&file, path, error);
    hdf5_put_integer(&file, "format_version", POLYNOMIAL_FORMAT_VERSION, error);
    hdf5_put_text(&file, "version", GBQD_VERSION, error);
    hdf5_put_array(&file, "/P", NUMBER_DOUBLE, coefficients, tables.left, error);
    hdf5_put_array(&file, "/Q", NUMBER_DOUBLE, coefficients, tables.right, error);
    hdf5_put_array(&file, "/H", NUMBER_DOUBLE, (array_shape){3, {n, p, p}}, tables.norms, error);
    hdf5_put_array(&file, upper->name, NUMBER_DOUBLE, upper->shape, tables.upper, error);
    hdf5_put_array(&file, lower->name, NUMBER_DOUBLE, lower->shape, tables.lower, error);
    free(tables.upper);
    return hdf5_commit(&file, error);
}
