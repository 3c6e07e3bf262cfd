/* Telling beforehand whether a precision is enough to find the roots at all. */
#ifndef GBQD_ROOTS_NOISE_H
#define GBQD_ROOTS_NOISE_H

#include "roots/refine.h"

/* Sets `lost` if, a usual gap away from most of the estimates, rounding hides f. Collective. */
gbqd_status starts_are_in_noise(const refinement *job, const estimate *items, bool *lost,
                                gbqd_error *error);

#endif
