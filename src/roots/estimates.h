/* Estimates of the roots of a polynomial. Where the roots are symmetric about the real axis, one
 * estimate stands for a conjugate pair, so the set is symmetric by construction. A matrix of order
 * N has N slots, and an estimate that stands for several roots leaves the rest of them empty. */
#ifndef GBQD_ROOTS_ESTIMATES_H
#define GBQD_ROOTS_ESTIMATES_H

#include "base/scaled.h"
#include "base/span.h"

typedef enum {
    SLOT_EMPTY,
    SLOT_MOVING,    /* far from a root, as far as is known */
    SLOT_CANDIDATE, /* may be as near as rounding allows */
    SLOT_SETTLED,
    SLOT_FIXED,  /* its error is known from elsewhere */
    SLOT_COUNTED /* its roots have been counted in a circle whose radius is its correction_bound */
} slot_state;

/* Lengths are in the unit of the estimate's set. */
typedef struct {
    double complex value;
    slot_state state;
    int multiplicity;
    bool paired;        /* it also stands for its conjugate, and lies above the axis */
    int32_t row;        /* once the solve is over: one of its part, or -1 where that is unknown */
    double error;       /* the distance to its root; infinite until a check has found it */
    double sensitivity; /* the likely effect of one rounding of the matrix; 0 if unknown */

    /* The root finder's notes. */
    double correction_bound; /* on |W|, with rounding included once it is settled */
    double gap;              /* to the nearest other estimate, when last measured */
    double log_bound;        /* once settled: log2 of a bound on |f| here */
    double scale;            /* once settled: what its correction was measured against */
} estimate;

/* The eigenvalues are the values times 2^exponent. Release `items` with free(). */
typedef struct {
    gbqd_index slots;
    estimate *items;
    int exponent;
} estimate_set;

/* What the errors are measured against. */
typedef enum {
    SCALE_RADIUS, /* the largest modulus */
    SCALE_OWN,    /* each root's own modulus */
    SCALE_MEDIAN  /* the larger of that and the median modulus */
} error_scale;

/* An error meets it if it is at most `tolerance` times the larger of the root's modulus and
 * `floor`. */
typedef struct {
    double tolerance;
    double floor;
} accuracy_goal;

static inline double goal_limit(accuracy_goal goal, double complex z)
{
    return goal.tolerance * fmax(goal.floor, complex_modulus(z));
}

/* The roots that a slot stands for. */
static inline int estimate_roots(const estimate *item)
{
    return item->multiplicity * (item->paired ? 2 : 1);
}

/* Root k of those. Conjugates follow each other. */
static inline double complex estimate_root(const estimate *item, int k)
{
    return item->paired && k % 2 == 1 ? conj(item->value) : item->value;
}

static inline bool estimate_is_open(const estimate *item)
{
    return item->state == SLOT_MOVING || item->state == SLOT_CANDIDATE;
}

/* It takes no part in the iteration, but for dividing its roots out. */
static inline bool estimate_is_held(const estimate *item)
{
    return item->state == SLOT_FIXED || item->state == SLOT_COUNTED;
}

/* In a `symmetric` set it stands for z and its conjugate. */
static inline estimate estimate_at(double complex z, slot_state state, bool symmetric)
{
    return (estimate){.value = symmetric ? complex_of(creal(z), fabs(cimag(z))) : z,
                      .state = state,
                      .multiplicity = 1,
                      .paired = symmetric && cimag(z) != 0,
                      .error = INFINITY};
}

/* Moves the estimates among some slots to the front, and returns their count. */
gbqd_index estimates_compact(estimate *items, gbqd_index slots);

/* The same, in descending modulus. */
gbqd_index estimates_sort(estimate *items, gbqd_index slots);

double estimates_radius(const estimate *items, gbqd_index slots);

/* The roots that the estimates stand for. */
gbqd_index estimates_roots(const estimate *items, gbqd_index slots);

/* The floor of the goal for these estimates. */
double estimates_floor(const estimate *items, gbqd_index slots, error_scale scale);

/* Those among them whose error misses the goal. */
gbqd_index estimates_above(const estimate *items, gbqd_index slots, accuracy_goal goal);

/* The decimal digits by which they miss it, summed. */
double estimates_digits_lost(const estimate_set *set, accuracy_goal goal);

/* Opens the estimates whose error misses the goal, and fixes the others. */
void estimates_open_above(estimate_set *set, accuracy_goal goal);
void estimates_open_all(estimate_set *set);

/* Drops the largest until `degree` roots are left, and draws any beyond `bound` in to it. */
void estimates_fit_degree(estimate *items, gbqd_index slots, gbqd_index degree, double bound);

/* Changes the unit to 2^exponent. The root finder's notes are not kept. */
void estimates_rescale(estimate_set *set, int exponent);

/* Makes `to`, which is {0} or a set, a copy of `from`. */
gbqd_status estimates_copy(estimate_set *to, const estimate_set *from, gbqd_error *error);

void estimates_free(estimate_set *set);

#endif
