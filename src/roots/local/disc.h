/* The roots of f in a disc, from its values on the rim.
 *
 * Roots far away make f vary by thousands of decades there, but smoothly. So the low harmonics of
 * log |f| are divided out, as the exponential of a polynomial, which has no roots. What is left is
 * close to the polynomial p that interpolates it. By Rouche's theorem f has a root near each root
 * of p, and no other, wherever |p| exceeds the error of the fit. That error comes from the last
 * coefficients, and from tests inside the disc, which are taken under dither. */
#ifndef GBQD_LOCAL_DISC_H
#define GBQD_LOCAL_DISC_H

#include "roots/local/samples.h"

enum {
    FEWEST_NODES = 16,
    MOST_NODES = 128,
    INNER_TESTS = 6,
    TESTS = 8, /* the others repeat nodes, and so show the noise */
    MOST_IN_DISC = 64
};

/* Roots that cannot be told apart so far, or a single one. Where f is symmetric, a group above the
 * axis stands for its mirror image too, and there are none below. */
typedef struct {
    double complex value;
    double error; /* they lie within this */
    gbqd_index count;
    span rows;
    scaled slope;            /* f is about this times (z - value)^count */
    double complex drift;    /* the derivative of its logarithm */
    double slope_error;      /* over itself */
    gbqd_index stalled_bits; /* in which it has come as far as it can; or 0 */
    double sensitivity;      /* 0 until it has been measured */
} root_group;

typedef enum {
    DISC_OPEN, /* it needs more nodes */
    DISC_RESOLVED,
    DISC_TOO_WIDE,
    DISC_NOISY /* in this precision */
} disc_verdict;

typedef struct {
    gbqd_index verdict;
    gbqd_index nodes; /* that it needs, or has needed */
    /* The mean of log |f| on the rim, less that on the tests. By Jensen's formula each root adds
     * up to 1. */
    double depth;
    double trusted;   /* the radius within which it has all roots */
    gbqd_index count; /* of groups, some of them beyond that radius */
    root_group groups[MOST_IN_DISC];
} disc_model;

typedef struct {
    span rows;
    double complex centre;
    double radius;
    double deepest; /* one with a larger depth is not worth more nodes */
    double widest;  /* error of a group, over the radius, that is of use */

    known_roots known; /* the model leaves these out */

    int nodes;              /* taken so far, spread evenly over `rim` */
    scaled rim[MOST_NODES]; /* counterclockwise from the right */
    scaled tests[TESTS];
    disc_model model; /* starts as {0} */
} disc;

/* The samples that the disc has yet to take: nodes, by their place in `rim`, and tests. */
double complex disc_node(const disc *circle, int k);
double complex disc_test(const disc *circle, int k);

/* On this thread alone. `symmetric` says that the values are, and `rounding` is the shift's. */
void disc_fit(const disc *circle, bool symmetric, double rounding, disc_model *model);

/* Samples and fits each disc until it has a verdict. Collective. */
gbqd_status discs_examine(const sampler *source, disc *discs, gbqd_index count, gbqd_error *error);

/* The nodes could not be told apart well enough. */
static inline bool disc_is_too_small(double complex centre, double radius)
{
    return !(radius > 64 * DBL_EPSILON * complex_size(centre) + 0x1p-800);
}

#endif
