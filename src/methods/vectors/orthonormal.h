/* Making the eigenvectors of a Hermitian matrix orthonormal. */
#ifndef GBQD_VECTORS_ORTHONORMAL_H
#define GBQD_VECTORS_ORTHONORMAL_H

#include "methods/vectors/vectors.h"

/* Of unit vectors, which stay on their ranks. Those of a real matrix stay real. The result does not
 * depend on the count of ranks. Collective. */
gbqd_status orthonormalise(const team *ranks, const sparse *matrix, const eigenvectors *all,
                           gbqd_error *error);

#endif
