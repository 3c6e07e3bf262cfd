/* The root finder's thresholds. Lengths are in units of the scale: the spectral radius, or under
 * a relative tolerance the estimate's own modulus. Where no reason is given, the value is the one
 * that did best on the property tests, and a factor of two makes little difference. */
#ifndef GBQD_ROOTS_TUNING_H
#define GBQD_ROOTS_TUNING_H

#include <float.h>

/* ---- Rounds */

enum {
    MOST_ROUNDS = 96, /* a k-fold root gains 16 / k digits a round */
    MOST_TENTATIVE_ROUNDS = 24,
    /* An estimate that settled too early can keep its neighbours from settling. */
    ROUNDS_BETWEEN_VERIFYING = 3,
    PATIENT_ROUNDS = 4, /* after these, the demands on a cluster are relaxed round by round */
    LATE_ROUND = 8,     /* from which estimates that have collapsed are spread again */
    /* Borrowed starts are given up if one in this many is still open after this many rounds:
     * another route's will be quicker. */
    STALLED_SHARE = 8,
    STALLED_ROUNDS = 16,
    /* From then on, any refinement ends after this many rounds without progress. */
    FRUITLESS_ROUNDS = 6,
    LEAST_FALL = 8 /* of log2 |f|, to count as progress; a ring on its way in gains about 50 */
};

#define LEAST_SCALE 1e-6         /* of the bound on the roots, for a nilpotent matrix */
#define LEAST_BOUND 0x1p-500     /* for the zero matrix */
#define SMALLEST_RESOLVED 1e-250 /* modulus: squares of gaps below it leave the range */
#define WILDEST_START 8          /* over the bound; sweeps that have lost all accuracy exceed it */

/* ---- Judging */

/* A correction below this is rounding even for a symmetric matrix. */
#define ROUNDING_LEVEL (8 * DBL_EPSILON)

enum {
    /* Patterns of dither. All five give less than a tenth of the true error about once in 10^6. */
    SAMPLES = 5,
    PATTERNS = 1 + SAMPLES, /* of a round, with that of no dither */
    STILL_SAMPLES = 2,      /* suffice when both stay at the rounding level */
    FEW_SAMPLES = 3, /* suffice when this many times their noise is within half the tolerance: */
    FEW_SAMPLES_MARGIN = 4,
    SMALL_ORDER = 256,   /* up to which the computed f takes so few values that all are needed */
    PLAIN_SIGNAL = 1000, /* a correction this far above its first sample's noise is no noise */
    MOST_RELAXED = 32    /* the largest correction over its noise that a late round accepts */
};

/* A gap, and a change under dither, below this share of the usual suggest that f did not move. */
#define HARDLY_MOVED 1e-6

/* ---- Clusters */

enum {
    REACH = 8,           /* k estimates on a circle around a k-fold root are 2 pi |W| apart */
    SHARP = 1000,        /* gap over |W|, beyond which a root is pinned even inside a cluster */
    GROWTH = 4,          /* of |W| since an estimate settled, beyond which it is opened again */
    RING_ROUNDINGS = 16, /* a ring of at least this many estimates is this many roundings wide */
    RUNG = 8 /* the ratio of neighbouring distances at which a cluster's effect is taken */
};

/* Two samples at the rounding level do not exclude an error a few times that. */
#define LEAST_ERROR (4 * ROUNDING_LEVEL)
#define MULTIPLE_ROOT (200 * ROUNDING_LEVEL) /* the widest cluster that is taken as one root */
#define NOISY_CLUSTER                                                                              \
    (8 * ROUNDING_LEVEL)    /* a smaller one reaches no one that it has not joined                 \
                             */
#define HARMLESS_NOISE 0.25 /* sum of error over distance, for all noisy clusters */

#define ENCLOSING_ANGLE 3.0 /* that the gaps of a loop fill, seen from within: about 2 pi */

/* Trial points leave a centre in this direction, which no common spectrum follows. */
#define SLANT (0.6 + 0.8 * I)

/* ---- Counting the roots of a cluster */

enum {
    SMALLEST_RING = 8, /* fewer estimates gain more than two digits a round anyway */
    RING_REACH = 4,    /* over its gap: how far an estimate looks for the next one of its ring */
    COUNTING_ROUNDS = 24,
    CLEAR_RATIO = 8,    /* of the radii between which no root may lie, around a multiple one */
    USUAL_READINGS = 12 /* of a count of roots, for its expected cost */
};

#define SHORTEST_DESCENT 2.0 /* the ratios of successive radii */
#define LONGEST_DESCENT 65536.0
#define COUNT_SLACK 0.3   /* by which a count may miss a whole number */
#define LEVEL_SLACK 0.5   /* in the mean of log |f|: a root at twice the radius adds 0.7 */
#define CORE_SHARE 0.0625 /* of the tolerance: the widest circle whose roots are taken as one */
#define ROUND_GAIN 36     /* -log eps: what a round takes off the sum of log radius by itself */
/* Of the mean log radius, for a ring to be replaced. Circles are poor starts for roots on a line,
 * whose mean log distance from its middle is up to 1 below that of its ends. */
#define LEAST_CONTRACTION 1.0

/* ---- Starts that coincide, or are hopeless */

/* The first two are in units of the modulus, down to this share of the scale, so that the small
 * eigenvalues of a graded matrix stay apart. */
#define GRADED_SHARE 1e-3
#define BORROWED_REACH 1e-13
#define FIRST_REACH (64 * DBL_EPSILON) /* the scatter of a dense solver */
#define LATER_REACH (2 * DBL_EPSILON)  /* less than the spacing of the smallest ring */
#define WILD_CORRECTION                                                                            \
    16 /* a larger W would cost every root of the secular equation its last digits */
/* W and the usual spacing, over the gap. Estimates that have come so much closer than the noise of
 * f allows go round in a cycle. */
#define COLLAPSE 1e6
#define RING_STRETCH                                                                               \
    0.37                 /* of the radius at each new attempt, so that no two attempts coincide    \
                          */
#define RING_HEIGHT 0.75 /* the most of its centre's height above the axis that a ring may span */

enum {
    MOST_SEPARATIONS = 4, /* a circle may land on another estimate */
    MOST_SPREADINGS = 3,
    ROOM_SHARE = 4,           /* a ring that may fill its room takes one part in this many */
    HOPELESS_CORRECTION = 80, /* log2 of |W|: more than two rounds could make up */
    HOPELESS_SHARE = 8        /* one estimate in this many */
};

/* ---- The secular equation */

#define TENTATIVE_ACCURACY 1e-3  /* of the gap: enough for a starting value */
#define PROMISING_ACCURACY 1e-13 /* worth a test under dither after the first round */

enum {
    /* Lengths are scaled to 2^400, so that the squares of gaps down to 1e-270 of that are normal.
     */
    SCALE_EXPONENT = 400,
    LARGEST_CORRECTION = 100, /* log2 of W; beyond it the whole equation is divided */
    NEGLIGIBLE_PULL = 4096,   /* gap over |W|, beyond which an estimate at its root drops out */
    TIED_STEPS = 8,
    /* A multiple root is approached linearly, and takes about 18 steps to exhaust its terms. */
    MOST_STEPS = 64,
    TERM_ROUNDINGS = 4,    /* in a term of the sum */
    NUDGE_SHARE = 1024,    /* of its gap, by which an iterate leaves a pole that it sits on */
    NUDGE_VARIANTS = 7,    /* so that neighbours on one pole part */
    NEXT_STEP_FACTOR = 128 /* over step^2 / gap: a generous guess at the step after this one */
};

#endif
