/* Names for some of the eigenvalues.
 *
 * Each rule gives the points of the plane a key, which changes by no more than the point does. A
 * rule with a count takes the eigenvalues of least key, and a region those whose key is at most 0.
 */
#ifndef GBQD_METHODS_SELECTION_H
#define GBQD_METHODS_SELECTION_H

#include "base/scaled.h"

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
    SELECT_DISC,     /* the centre, and the radius */
    SELECT_OUTSIDE   /* of such a disc */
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

static inline bool selection_is_region(selection_rule rule)
{
    return rule >= SELECT_INTERVAL;
}

/* No more than this are chosen among so many. */
gbqd_index selection_most(const selection *wanted, gbqd_index count);

/* Of a finite point. That of SELECT_INDEX is the real part, and that of SELECT_ALL -infinity. */
double selection_key(const selection *wanted, double complex z);

/* The region of the points whose key is at most `level`; SELECT_ALL if that is the plane. */
selection selection_region(const selection *wanted, double level);

/* For eigenvalues that are 2^exponent times as large. */
selection selection_scaled(const selection *wanted, gbqd_index exponent);

/* A region, or SELECT_ALL, on the real axis: the points from `low` to `high`, or all others. */
typedef struct {
    double low;
    double high;
    bool is_outside;
} axis_range;

axis_range selection_on_axis(const selection *region);

#endif
