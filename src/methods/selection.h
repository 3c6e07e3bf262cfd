/* Names for some of the eigenvalues. */
#ifndef GBQD_METHODS_SELECTION_H
#define GBQD_METHODS_SELECTION_H

#include "methods/spectrum.h"

typedef enum {
    SELECT_NONE,
    SELECT_ALL,
    SELECT_LARGEST, /* by modulus */
    SELECT_SMALLEST,
    SELECT_RIGHTMOST,
    SELECT_LEFTMOST,
    SELECT_TOPMOST,
    SELECT_BOTTOMMOST,
    SELECT_NEAREST,  /* to the point in `numbers` */
    SELECT_INDEX,    /* from the first number to the second, in ascending order from 0 */
    SELECT_INTERVAL, /* of the real part */
    SELECT_BOX,      /* an interval of each part */
    SELECT_DISC      /* the centre, and the radius */
} selection_rule;

typedef struct {
    selection_rule rule;
    gbqd_index count; /* up to SELECT_NEAREST; more than there are means all */
    double numbers[4];
} selection;

static inline bool selection_has_count(selection_rule rule)
{
    return rule >= SELECT_LARGEST && rule <= SELECT_NEAREST;
}

/* No more than this are chosen among so many. */
gbqd_index selection_most(const selection *wanted, gbqd_index count);

/* The places of the chosen, ascending; release them with free(). One that lies within its error of
 * a region is inside. */
gbqd_index *select_from(const spectrum *found, const selection *wanted, gbqd_index *count,
                        gbqd_error *error);

#endif
