/* Measuring the errors of values that are to be returned as they are, by refined copies of them. */
#ifndef GBQD_CHECKS_AUDIT_H
#define GBQD_CHECKS_AUDIT_H

#include "roots/estimates.h"

typedef struct {
    const estimate_set *refined; /* with their errors, in the unit of the audited set */
    bool settled;
    accuracy_goal goal;
} audit_standard;

/* Sets the errors of `own`. Returns the slot of the worst value that misses the goal through its
 * own fault, and not by its condition; or -1. */
gbqd_index audit(estimate_set *own, const audit_standard *standard, gbqd_error *error);

#endif
