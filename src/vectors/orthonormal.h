/* Making the eigenvectors of a Hermitian matrix orthonormal. */
#ifndef GBQD_VECTORS_ORTHONORMAL_H
#define GBQD_VECTORS_ORTHONORMAL_H

#include "band/sparse.h"

/* Of unit vectors, one after another. Those of a real matrix stay real. */
gbqd_status orthonormalise(const sparse *matrix, double complex *vectors, gbqd_index count,
                           gbqd_error *error);

#endif
