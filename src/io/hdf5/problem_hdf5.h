/* A problem from an HDF5 file. This header does not need the HDF5 library. */
#ifndef GBQD_HDF5_PROBLEM_HDF5_H
#define GBQD_HDF5_PROBLEM_HDF5_H

#include "io/formats/builder.h"
#include "io/formats/request.h"
#include "matrix/lattice/lattice.h"

/* Refuses, as bad input, a file that would need HDF5 in a library without it. */
gbqd_status hdf5_check_available(const char *path, gbqd_error *error);

/* `result` is as from lattice_create_share(), or empty after a failure. Collective. */
gbqd_status lattice_read_hdf5(const team *ranks, const char *path, lattice *result,
                              gbqd_error *error);

/* Returns false, and reads nothing, if the file holds a lattice and no variable is asked for. */
bool matrix_read_hdf5(const file_request *request, matrix_builder *builder);

/* MATLAB's files of versions 5 to 7. matio, which reads them, needs HDF5 too. */
void matrix_read_matlab(const file_request *request, matrix_builder *builder);

#endif
