/* From a vector of the pencil in matrix/band/linearise.h to one of the polynomial.
 *
 * A right one holds x once for each power of the eigenvalue, and the largest of those copies has
 * the least error. A left one holds y once, and the system's scaling lets that outweigh the rest.
 */
#ifndef GBQD_VECTORS_OF_POLYNOMIAL_H
#define GBQD_VECTORS_OF_POLYNOMIAL_H

#include "methods/vectors/worker.h"

/* Returns |P(z) x| / (|x| sum |z|^k |Ak|_F), for a lane of the first array. With `keeps`, x is left
 * in the rows i d, with length 1 and its largest component real and positive. */
double take_polynomial_vector(vector_worker *worker, int lane, bool keeps);

#endif
