/* The numbers of a dataset of any numeric type, for a matrix that is being built. */
#ifndef GBQD_HDF5_HDF5_NUMBERS_H
#define GBQD_HDF5_HDF5_NUMBERS_H

#include "io/formats/builder.h"
#include "io/hdf5/hdf5_array.h"

/* The dataset is the matrix; or, `by_columns`, its transpose. */
void hdf5_read_dense(const hdf5_file *file, const char *name, bool by_columns,
                     matrix_builder *builder);

/* A whole dataset of any shape. Release the list's context with free(). */
number_list hdf5_read_list(const hdf5_file *file, const char *name, const matrix_builder *builder);

#endif
