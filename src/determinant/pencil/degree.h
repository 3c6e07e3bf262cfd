/* The degree of det(A - z B), which is the count of finite eigenvalues, in exact arithmetic.
 *
 * Doubles are fractions whose denominators are powers of two, so the determinant can be taken
 * modulo a prime. A coefficient that is not zero then looks so with a chance of about 2^-62. No
 * tolerance decides, and the index of the constraints does not matter. */
#ifndef GBQD_PENCIL_DEGREE_H
#define GBQD_PENCIL_DEGREE_H

#include "matrix/band/prepare.h"

enum {
    SINGULAR_PENCIL = -1 /* the determinant is zero for every z */
};

/* Sets the degree of each part of a pencil. */
gbqd_status pencil_degrees(const prepared *pencil, gbqd_index *degrees, gbqd_error *error);

/* The multiplicity of the eigenvalue 0 of a matrix or a regular pencil, in the same way. It is 0
 * too if a long Jordan chain would make that take more than about `seconds`. Each entry is a sum of
 * `terms`. */
gbqd_index count_zero_eigenvalues(const band *part, int terms, double seconds, gbqd_error *error);

#endif
