/* Which of a list of eigenvalues a selection names. */
#ifndef GBQD_METHODS_CHOICE_H
#define GBQD_METHODS_CHOICE_H

#include "methods/spectrum.h"

enum {
    /* Times its error: how far a true eigenvalue is taken to lie at most. Those of two estimates
     * overlap if they are within this many times the sum of their errors. */
    ERROR_REACH = 4
};

/* Release `places` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index *places; /* ascending */

    /* The region holds the chosen, and all others whose errors leave it open that they should be.
     * No listed eigenvalue lies on its edge. */
    selection region;
    gbqd_index inside;
    double level; /* the highest key that those can have; infinite if the list is too short */
    gbqd_index doubtful; /* those that tie at a cut, or lie within their error of an edge */
} choice;

/* One that lies within its error of a region is chosen. An infinite eigenvalue belongs to
 * SELECT_ALL alone, unless it is `counted`: then it is the largest, and last by other rules that
 * have a count. */
choice choose(const spectrum *found, const selection *wanted, bool infinity_is_counted,
              gbqd_error *error);

#endif
