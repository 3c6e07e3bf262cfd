/* The secular equations of a round. Private to roots/. */
#ifndef GBQD_ROOTS_SECULAR_H
#define GBQD_ROOTS_SECULAR_H

#include "roots/round.h"

/* While an iterate is tied, it stays real or its mirror image follows it. That halves the work,
 * but a pair cannot then become two real roots, so iterates that are slow are set free. */
typedef enum {
    TIE_REAL,
    TIE_UPPER,
    TIE_LOWER, /* follows the iterate before it */
    TIE_FREE
} tie;

typedef struct {
    tie kind;
    bool live;
    double nearest;
    double step;  /* the size of the last one */
    double doubt; /* how far the iterate may be from a root of f, rounding in f aside */
} iterate;

/* One segment's equation: unit + sum W_j / (x - z_j), with all lengths times 2^exponent. */
typedef struct {
    secular_terms terms;
    iterate *iterates;
    double unit;
    int exponent;
    const round_state *round;
    const segment *piece;
} equation;

/* Writes the iterates as estimates, and returns the count. In a symmetric set the free ones are
 * paired up. */
gbqd_index iterates_to_estimates(const equation *solved, estimate *out, gbqd_error *error);

#endif
