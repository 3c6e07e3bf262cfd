/* Reading a lattice from HDF5. Each rank opens the file for itself and reads only its own rows, so
 * a failure on one cannot leave the others waiting inside HDF5. */
#ifndef GBQD_HDF5_LATTICE_HDF5_H
#define GBQD_HDF5_LATTICE_HDF5_H

#include "io/hdf5/hdf5_file.h"
#include "io/hdf5/problem_hdf5.h"
#include "matrix/lattice/lattice.h"

/* The shape of the lattice in `group` ("" for the root) of an open file; n is 0 if it has none.
 * Not collective. */
gbqd_status lattice_hdf5_shape(const team *ranks, const hdf5_file *file, const char *group,
                               lattice_shape *shape, gbqd_error *error);

/* This rank's share of that lattice, whatever its numbers; empty if there is none. It is complex
 * if this rank has read complex numbers. The caller
 * frees it, also after a failure. Not collective. */
gbqd_status lattice_hdf5_load(const team *ranks, const hdf5_file *file, const char *group,
                              lattice *result, gbqd_error *error);

#endif
