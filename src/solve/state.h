/* How far a solve has come: all that a restart needs beside the problem, the lattice being swept
 * and the journal. checkpoint/state.c turns it into a file's fields and back. It starts as {0},
 * and is the same on every rank, but for the columns of a band that is being reduced, and the
 * eigenvectors. */
#ifndef GBQD_SOLVE_STATE_H
#define GBQD_SOLVE_STATE_H

#include "lattice/from_band.h"
#include "reduce/reduce.h"
#include "roots/estimates.h"
#include "solve/options.h"
#include "sweep/history.h"
#include "vectors/vectors.h"

/* What the route in hand does next. Checkpoints store these numbers. */
typedef enum {
    STEP_START, /* make starting values */
    STEP_PROBE,
    STEP_REFINE,
    STEP_SECOND_OPINION, /* refine again, on the factors */
    STEP_FINISHED,
    STEP_MORE_BITS,
    STEP_SENSITIVITIES
} solve_step;

enum {
    /* An estimate_set's exponent, where a checkpoint of version 1 means the prepared matrix's. */
    EXPONENT_OF_PREPARED = INT32_MIN
};

/* The split route's look at how fast the couplings fall. */
typedef struct {
    gbqd_index goal;     /* the sweep at which to look again; 0 before the first look */
    bool has_ended;      /* the sweeps are over, and the eigenvalues are to be extracted */
    gbqd_index sweep;    /* of the last look */
    gbqd_index count;    /* of couplings */
    double *couplings;   /* at the last look, or NULL */
    gbqd_index promised; /* the sweep by which the last look expected to be done; 0 for none */
} decay_watch;

typedef struct {
    gbqd_index done;
    double peak;    /* see the wavefront */
    bool from_band; /* the lattice is that of (A / 2^exponent - origin I) */
    band_origin place;
    int exponent;
    decay_watch decay;
    history norms;
} sweep_state;

/* The reduction route makes several attempts, each of which reduces all parts and then finds the
 * roots of the tridiagonal. */
typedef struct {
    int attempt; /* counts from 0 */
    bool stirred;
    gbqd_index parts_done;
    reduce_progress part;
    double *tridiagonal;   /* the planes of its entries, and then their second terms; or NULL */
    gbqd_index size;       /* of all that */
    bool has_starts;       /* for the tridiagonal's roots */
    estimate_set dithered; /* from entries that were moved in their last digit */
    estimate_set earlier;  /* from the last attempt on the entries as they are */
} reduction_state;

typedef struct {
    solve_method method; /* the settings that the work was done for */
    double tolerance;
    bool relative;
    route_id route; /* ROUTE_AUTO until one has begun */
    unsigned tried; /* a bit for each route begun */
    solve_step step;
    bool checked_each;      /* otherwise probes vouch for some */
    int levels_left;        /* of halving, below the whole; 0 before its leaves are solved */
    int bits;               /* the working precision, once it is above double's */
    double work;            /* of all shared jobs up to the last safe point; see job_runner */
    double work_limit;      /* for more bits; 0 for none */
    int round;              /* of the refinement under way */
    estimate_set estimates; /* at the last safe point; kept only for checkpoints */
    estimate_set kept;      /* Algorithm 1's own, or those before a second opinion or more bits */
    estimate_set best;      /* of the routes that have failed their check */
    route_id best_route;
    sweep_state sweeps;
    reduction_state reduction;
    eigenvectors vectors[2]; /* right and left; a checkpoint has their `numbers` and `key` */
} solve_state;

void reduction_state_free(reduction_state *reduction);

/* Drops what belongs to the route in hand, but for the lattice's sweeps. */
void state_forget_route(solve_state *state);

void state_free(solve_state *state);

#endif
