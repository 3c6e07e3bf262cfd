/* The polynomials of some moments, their norms and their lattice as an HDF5 file, which is also
 * an HDF5 lattice. docs/paper.md has the format. */
#ifndef GBQD_HDF5_POLYNOMIAL_FILE_H
#define GBQD_HDF5_POLYNOMIAL_FILE_H

#include "matrix/lattice/lattice.h"
#include "matrix/moments/moment_text.h"

enum {
    POLYNOMIAL_FORMAT_VERSION = 1
};

/* After a failure `path` is as it was. Not collective. */
gbqd_status polynomials_write(const char *path, const moment_text *source, lattice_kind kind,
                              gbqd_error *error);

#endif
