/* Writing distributed lattices and slices through parallel HDF5, a megabyte at a time.
 *
 * One rank lays the file out beforehand, so the ranks together write nothing but numbers, into
 * space that exists. No HDF5 call in which a failure could strand a rank is left to make. */
#ifndef GBQD_HDF5_HDF5_TOGETHER_H
#define GBQD_HDF5_HDF5_TOGETHER_H

#include "base/team/slice.h"
#include "io/hdf5/hdf5_file.h"
#include "matrix/lattice/lattice.h"

typedef struct {
    const char *group;
    const lattice *factors; /* in any rows and tiles; skipped when shape.n is 0 */
} placed_lattice;

typedef struct {
    const char *name;
    const slice *array; /* skipped when it has no numbers; whole rows, if the dataset is complex */
    bool is_real;       /* it has only the real parts of a complex dataset */
} placed_slice;

/* Makes the datasets of a lattice in a created file, without their numbers. Not collective. */
void lattice_hdf5_lay_out(hdf5_file *file, const placed_lattice *placed, gbqd_error *error);

typedef struct {
    const placed_lattice *lattices;
    int lattice_count;
    const placed_slice *slices;
    int slice_count;
} file_parts;

/* Fills their datasets, and syncs them. `output` is that of the closed file; the ranks other than 0
 * need only its `path`. Collective. */
gbqd_status hdf5_fill_together(const team *ranks, const safe_file *output, const file_parts *parts,
                               gbqd_error *error);

/* Whether every rank can write to that file; it may lie on one node's own disk. Collective. */
bool hdf5_all_can_fill(const team *ranks, const safe_file *output);

#endif
