/* Dense QR on pieces of the prepared matrix: what the dense route and halving share. */
#ifndef GBQD_ROUTES_LEAVES_H
#define GBQD_ROUTES_LEAVES_H

#include "routes/route.h"

/* Sets the estimates from leaves that tile the rows, each within one part of `matrix`, which is the
 * run's own or stands in for it. With `conditions` they
 * get their sensitivities. Collective. */
gbqd_status estimates_from_leaves(solve_run *run, const prepared *matrix, const span *leaves,
                                  gbqd_index count, bool conditions, gbqd_error *error);

/* For the cost of a route that spends this long in one call. */
double penalty_for_lapack(const solve_run *run, double seconds);

/* What LAPACK needs for so many rows of a part. */
double leaf_bytes(const band *part, gbqd_index rows, bool conditions);

/* Of a route whose pieces need `total` between them, with its check. */
memory_peak leaves_peak(const solve_run *run, double largest, double total);

#endif
