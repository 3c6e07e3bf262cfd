/* Scaling the rows and the columns of a pencil, each by its own power of two. The result hardly
 * depends on how they were scaled before. */
#ifndef GBQD_BAND_EQUILIBRATE_H
#define GBQD_BAND_EQUILIBRATE_H

#include "matrix/band/prepare.h"

/* The power of two that brings B to the size of A: a typical eigenvalue. */
int pencil_exponent(const prepared *pencil, gbqd_error *error);

/* Under the factors 2^(columns[j] - rows[i]), every row and column of |A| + 2^exponent |B| has a
 * norm near 1. */
gbqd_status pencil_equilibrate(const band *part, int exponent, gbqd_index *rows,
                               gbqd_index *columns, gbqd_error *error);

#endif
