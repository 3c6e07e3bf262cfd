/* Dense QR on pieces of the prepared matrix: what the dense method and halving share. */
#ifndef GBQD_DENSE_LEAVES_H
#define GBQD_DENSE_LEAVES_H

#include "methods/dense/real_qr.h"
#include "methods/method.h"

/* Sets the estimates from a value for each slot, in units of 2^exponent. With `conditions` the
 * values have their sensitivities, unless LAPACK has failed on some. */
finding_kind take_dense_values(const solve_task *task, const dense_value *values, int exponent,
                               bool conditions);

/* The same from leaves that tile the rows, each within one part of `matrix`, which is the prepared
 * or an auxiliary one. Collective. */
finding_kind estimates_from_leaves(const solve_task *task, const prepared *matrix,
                                   const span *leaves, gbqd_index count, bool conditions,
                                   gbqd_error *error);

/* For the price of a method that spends this long in one call. */
double weight_of_lapack(const solve_task *task, double seconds);

/* What LAPACK needs for so many rows of a part, on one rank. */
double leaf_seconds(const solve_task *task, const band *part, gbqd_index rows, bool conditions);
double leaf_bytes(const solve_task *task, const band *part, gbqd_index rows, bool conditions);

/* Of a method whose pieces need `total` between them, with its check. */
memory_peak leaves_peak(const solve_task *task, double largest, double total);

#endif
