/* The cost model, and the choices made with it. Times are estimates for the whole team, in seconds
 * of the core that the constants were fitted on; only their ratios matter. */
#ifndef GBQD_SOLVE_PLAN_H
#define GBQD_SOLVE_PLAN_H

#include "band/prepare.h"
#include "base/pace.h"
#include "lattice/lattice.h"
#include "solve/options.h"

enum {
    ROUTE_COUNT = ROUTE_DENSE + 1,
    /* After this many sweeps for each block row, eigenvectors reach over a few rows only. */
    WINDOW_SWEEPS_A_ROW = 16,
    TRIAL_SWEEPS = 8
};

typedef struct {
    int ranks;
    double memory;              /* bytes */
    double each;                /* to check and polish every eigenvalue */
    double probes;              /* to check by probes */
    double routes[ROUTE_COUNT]; /* with their check; the split route's is not known beforehand */
    bool route_checks_each[ROUTE_COUNT];
    solve_route best;
    double sweep; /* one sweep of the user's lattice; infinite when there is none */
} plan;

/* From the shape of the user's lattice alone, or if there is none from the prepared matrix.
 * Collective. */
plan plan_make(const lattice_shape *given, const prepared *matrix, const solve_options *options,
               const pace *clock);

/* Whether to check every eigenvalue of a result that took `seconds` to compute. */
bool plan_checks_each(const plan *costs, const solve_options *options, double seconds);

/* Whether it is worth sweeping the user's lattice a few times to see how fast it splits. */
bool plan_tries_split(const plan *costs);

/* How the couplings have moved between two sweeps. */
typedef struct {
    const lattice_shape *shape;
    const double *before;
    const double *now;
    gbqd_index sweeps_between;
    gbqd_index sweep;
    gbqd_index limit;
    double negligible;
} decay;

/* The sweep to go on to; `seen->sweep` to extract now; or -1 if another route is cheaper. */
gbqd_index plan_split_goal(const plan *costs, const decay *seen, bool forced);

/* How many times to halve a part before its pieces go to the dense solver. */
int plan_halvings(const band *part);

#endif
