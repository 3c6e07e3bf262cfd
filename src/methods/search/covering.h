/* The discs that cover the plane so far, and a tree of boxes for the rest. Private to search/. */
#ifndef GBQD_SEARCH_COVERING_H
#define GBQD_SEARCH_COVERING_H

#include "methods/bounds.h"
#include "methods/search/boxes.h"
#include "methods/search/hunt.h"

enum {
    NO_DISC = -1
};

/* Of a disc; see disc_model. Each unit costs the fit a few bits. */
#define BEST_DEPTH 10.0

typedef struct {
    double complex origin; /* the centre of the box that it is for */
    double complex centre;
    double radius;
    double trusted;   /* 0 if it has failed; until it is examined, what is hoped for */
    double suggested; /* radius for its neighbours */
    double depth;
    gbqd_index part;
    bool is_seed;       /* it lies on the request's centre, as all before it on its part do */
    bool is_ring;       /* a seed that leaves out the roots of the one before */
    bool is_last;       /* see is_hemmed_in() */
    gbqd_index earlier; /* the one before it on that part */
    gbqd_index retries; /* the failed one whose place it takes; or NO_DISC */
} attempt;

typedef struct {
    rectangle bounds;
    gbqd_index missing; /* roots */
    gbqd_index latest;  /* disc */
} part_record;

typedef struct {
    hunt *search;
    bool symmetric;
    double best_depth;
    part_record *parts;
    box_heap open;
    box_heap waiting; /* for the discs of this round */
    attempt *discs;
    gbqd_index examined; /* those after them are planned */
    gbqd_index count;
    gbqd_index uncounted; /* last ones that have failed */
    gbqd_index fruitful;  /* those that had a new root */
} covering;

static inline gbqd_index roots_of(const covering *work, const root_group *group)
{
    return group->count * (work->symmetric && cimag(group->value) > 0 ? 2 : 1);
}

/* placing.c. */

/* Unless it lies beyond its part's bounds. */
void push_box(covering *work, gbqd_index part, double complex centre, double half,
              gbqd_error *error);

/* Plans the discs of a round, for the boxes up to the choice's level. Returns the least key that is
 * left bare. */
double plan_round(covering *work, const choice *made, gbqd_error *error);

/* For the neighbours of a disc that has been examined. */
double suggested_radius(const covering *work, const attempt *tried, const disc *circle);

#endif
