/* Errors from the agreement of independent computations of one spectrum.
 *
 * Two of them can be wrong alike by chance, as often as their difference is smaller than their
 * error. So a difference counts many times over, and less only where that chance is small. */
#ifndef GBQD_REDUCTION_AGREEMENT_H
#define GBQD_REDUCTION_AGREEMENT_H

#include "roots/estimates.h"

typedef struct {
    const estimate_set *dithered; /* of the matrix with its entries moved in their last digit */
    const estimate_set *exact;    /* of the matrix itself; it may have no slots */
    const span *parts;            /* in whose slots the sets have the same roots */
    gbqd_index part_count;
    accuracy_goal goal;
} other_runs;

/* Raises the errors of `judged`, and sets its sensitivities. All sets have one unit. */
gbqd_status errors_by_agreement(const other_runs *others, estimate_set *judged, gbqd_error *error);

#endif
