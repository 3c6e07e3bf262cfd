/* Refinement against the input, by Bini and Robol's scheme.
 *
 * For distinct estimates z_i the Weierstrass corrections are W_i = -f(z_i) / prod (z_j - z_i), and
 * the eigenvalues are exactly the roots of 1 + sum W_j / (z - z_j). A round evaluates f at the
 * estimates that are still open and solves that equation. The same W_i bound the errors. */
#ifndef GBQD_REFINE_REFINE_H
#define GBQD_REFINE_REFINE_H

#include "base/pace.h"
#include "refine/determinant.h"
#include "refine/estimates.h"

typedef struct {
    pace *clock;
    determinant *f;
    /* Principal submatrices that are refined side by side, each in the slots of its rows. */
    const span *segments;
    gbqd_index segment_count;
    bool relative;  /* aim at each eigenvalue's own last digit, and not the largest one's */
    bool tentative; /* the results are only starting values: no errors are found */
    bool rough;     /* the starts come from other matrices, so equal ones mean nothing */
    double tolerance;
} refinement;

/* Refines the open estimates and sets every error. `settled` says whether all came as near to a
 * root as rounding allows. If the clock's state holds a round that was under way, that goes on
 * and `items` is ignored. Collective. */
gbqd_status refine(const refinement *job, estimate *items, bool *settled, gbqd_error *error);

/* Keeps estimates in the clock's state, as a safe point; and fetches them, if they are there. */
gbqd_status estimates_store(pace *clock, const estimate *items, gbqd_index slots,
                            gbqd_error *error);
bool estimates_restore(const pace *clock, estimate *items, gbqd_index slots);

#endif
