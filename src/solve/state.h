/* How far a solve has come: all that a restart needs beside the problem and the journal.
 * io/checkpoint/state.c turns it into a file's fields and back. It starts as {0}, and is the same
 * on every rank, but for the lattice being swept, the columns of a band that is being reduced, and
 * the eigenvectors. */
#ifndef GBQD_SOLVE_STATE_H
#define GBQD_SOLVE_STATE_H

#include "methods/qd/sweeps.h"
#include "methods/reduction/reduction.h"
#include "methods/vectors/vectors.h"

/* What the driver does next. Checkpoints store these numbers. */
typedef enum {
    STEP_FIND,
    STEP_PROBE,
    STEP_REFINE,
    STEP_ON_FACTORS, /* only in checkpoints of earlier releases */
    STEP_FINISHED,
    STEP_MORE_BITS,
    STEP_SENSITIVITIES,
    STEP_OWN_DIGITS,
    STEP_BRACKET,
    STEP_COUNT
} solve_step;

enum {
    /* An estimate_set's exponent, where a checkpoint of version 1 means the prepared matrix's. */
    EXPONENT_OF_PREPARED = INT32_MIN
};

/* The work beyond the tolerance; see own_digits.c. */
typedef struct {
    double work_limit; /* 0 until it has begun */
    double
        tolerance; /* of the step under way, over each eigenvalue's modulus; 0 before the first */
    int bits;      /* of that step */
} own_digits_state;

typedef struct {
    /* The driver's. */
    solve_method method; /* the settings that the work was done for */
    double tolerance;
    bool relative;
    route_id route; /* ROUTE_AUTO until one has begun */
    unsigned tried; /* a bit for each route begun */
    solve_step step;
    bool checked_each; /* otherwise probes vouch for some */
    estimate_set kept; /* Algorithm 1's own estimates, or those before more bits */
    estimate_set best; /* of the routes that have failed their check */
    route_id best_route;
    own_digits_state own_digits;

    /* Lent to the methods and the checks. */
    iteration_state iteration;
    sweep_state sweeps;
    reduction_state reduction;
    eigenvectors
        vectors[2]; /* right and left; a checkpoint has their `numbers`, `measures` and `key` */
} solve_state;

/* Drops what belongs to the route in hand, but for the lattice's sweeps. */
void state_forget_route(solve_state *state);

void state_free(solve_state *state);

#endif
