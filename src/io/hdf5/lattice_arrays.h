/* The datasets that hold a lattice in an HDF5 file. */
#ifndef GBQD_HDF5_LATTICE_ARRAYS_H
#define GBQD_HDF5_LATTICE_ARRAYS_H

#include "io/hdf5/array_box.h"
#include "matrix/lattice/lattice.h"

/* The axes of an array_box in such a dataset. */
enum {
    AXIS_FACTOR,
    AXIS_BLOCK,
    AXIS_ROW,
    AXIS_COLUMN
};

typedef struct {
    char name[ARRAY_NAME_SIZE];
    array_shape shape;
    int first_slot; /* factor i is this slot plus i of each lattice row */
} lattice_array;

/* The upper factors, the lower ones, then b if there is one. */
typedef struct {
    int count;
    lattice_array item[3];
} lattice_arrays;

/* None for a shape whose n is 0. `group` is "" for the root, or like "/input". */
lattice_arrays lattice_arrays_of(const lattice_shape *shape, const char *group);

/* The part of an array that lies in some block rows. */
array_box lattice_array_rows(const lattice_array *array, span rows);

#endif
