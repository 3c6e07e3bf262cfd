/* The diagonal similarity that gives a band matrix its least Frobenius norm. */
#ifndef GBQD_BAND_BALANCE_H
#define GBQD_BAND_BALANCE_H

#include "matrix/band/prepare.h"

/* The balanced matrix has the entries a_ij 2^(scale[j] - scale[i]); the largest scale is 0.
 * `matrix` is irreducible, or made of irreducible parts that no entry joins. Every rank has it,
 * and gets the same scales. Collective. */
gbqd_status band_balance(const team *ranks, const band *matrix, gbqd_index *scale,
                         gbqd_error *error);

/* The exponent of the largest entry of some rows under these scales; NO_EXPONENT if all are zero.
 */
gbqd_index band_top_exponent(const band *part, span rows, const gbqd_index *scale);

#endif
