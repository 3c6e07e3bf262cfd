/* Estimates of the eigenvalues of a real matrix. One estimate stands for a real eigenvalue or, with
 * a positive imaginary part, for a conjugate pair, so the set is symmetric by construction.
 * A matrix of order N has N slots, and each pair leaves one of them empty. */
#ifndef GBQD_REFINE_ESTIMATES_H
#define GBQD_REFINE_ESTIMATES_H

#include "base/team.h"
#include "refine/scaled.h"

/* Checkpoints store these values. */
enum {
    SLOT_EMPTY = 0,
    SLOT_MOVING = 1,    /* far from a root, as far as is known */
    SLOT_CANDIDATE = 2, /* may be as near as rounding allows */
    SLOT_SETTLED = 3,
    SLOT_FIXED = 4 /* its error is known from elsewhere */
};

/* All doubles, because checkpoints store an array of them as it is. */
typedef struct {
    double real;
    double imag;
    double state;
    double error;
    double gap;       /* to the nearest other estimate, when last measured */
    double log_bound; /* once settled: log2 of a bound on |f| here, rounding included */
    double scale;     /* once settled: what its error was measured against */
} estimate;

enum {
    ESTIMATE_NUMBERS = sizeof(estimate) / sizeof(double)
};

static inline double complex estimate_value(const estimate *item)
{
    return complex_of(item->real, item->imag);
}

/* The eigenvalues that a slot stands for. */
static inline int estimate_weight(const estimate *item)
{
    return item->state == SLOT_EMPTY ? 0 : item->imag != 0 ? 2 : 1;
}

static inline bool estimate_is_open(const estimate *item)
{
    return item->state == SLOT_MOVING || item->state == SLOT_CANDIDATE;
}

static inline estimate estimate_at(double complex z, int state)
{
    return (estimate){.real = creal(z), .imag = fabs(cimag(z)), .state = state, .error = INFINITY};
}

/* Moves the estimates among some slots to the front, and returns their count. */
gbqd_index estimates_compact(estimate *items, gbqd_index slots);

double estimates_radius(const estimate *items, gbqd_index slots);

/* Estimates whose error is above `limit`, counting a pair twice. */
gbqd_index estimates_above(const estimate *items, gbqd_index slots, double limit);

#endif
