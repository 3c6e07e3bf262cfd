/* The state of the reduction method. It makes several attempts, each of which reduces all parts and
 * then finds the roots of the tridiagonal. */
#ifndef GBQD_REDUCTION_REDUCTION_H
#define GBQD_REDUCTION_REDUCTION_H

#include "methods/reduction/reduce.h"
#include "roots/estimates.h"

typedef struct {
    int attempt; /* counts from 0 */
    bool stirred;
    gbqd_index parts_done;
    reduce_progress part;
    double *tridiagonal;   /* the planes of its entries, and then their second terms; or NULL */
    gbqd_index size;       /* of all that */
    bool has_starts;       /* for the tridiagonal's roots */
    estimate_set dithered; /* from entries that were moved in their last digit */
    estimate_set earlier;  /* from the last attempt on the entries as they are */
} reduction_state;

void reduction_state_free(reduction_state *state);

#endif
