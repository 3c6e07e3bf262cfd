/* What a solve is expected to cost. Times are for the whole team; see base/timings.h. Each route
 * prices itself from the outline and from the prices of the checks. */
#ifndef GBQD_SOLVE_PLAN_H
#define GBQD_SOLVE_PLAN_H

#include "band/prepare.h"
#include "lattice/problem.h"
#include "solve/footprint.h"
#include "solve/options.h"

/* Below this, the user would not notice a choice between two ways. */
#define UNNOTICED_SECONDS 0.1

typedef struct {
    double seconds; /* with its check; NaN if it cannot be known beforehand */
    bool checks_each;
    double penalty; /* multiplies the seconds when the first route is chosen */
} route_cost;

typedef struct {
    int ranks;
    int workers; /* threads of all ranks */
    instruction_set instructions;
    double vector_speed; /* of all workers in our own kernels, over that of the model's core */
    bool slow_blas;
    memory_room room;
    /* The matrix's parts; of a lattice, one band of its shape, without entries. */
    const band *parts;
    gbqd_index part_count;
    band outline;
    double each;   /* to check and polish every eigenvalue */
    double probes; /* to check by probes */
    double sweep;  /* one sweep of the user's lattice; infinite when it is not to be swept */
    route_cost routes[ROUTE_COUNT];
    route_id best;
} plan;

/* All but the routes, from the shape of the user's lattice alone, or if there is none from the
 * prepared matrix. `costs` points into itself. Collective. */
void plan_checks(plan *costs, const team *ranks, const problem *input, const prepared *matrix,
                 const solve_options *options);

double plan_sweep_seconds(const team *ranks, const lattice_shape *shape,
                          const solve_options *options);

/* On one thread, for so many evaluations of f for each eigenvalue. */
double plan_evaluation_seconds(const band *part, double evaluations);

/* On one thread, to check every eigenvalue of a part. */
double plan_check_seconds(const band *part);

/* Whether each rank could solve a dense piece of this order. */
bool plan_dense_fits(const plan *costs, gbqd_index order);

/* Of dense problems that take `total` on one thread, the largest of them `longest`. */
double plan_dense_seconds(const plan *costs, double longest, double total);

/* Whether to check every eigenvalue of a result that took `seconds` to compute. */
bool plan_checks_each(const plan *costs, const solve_options *options, double seconds);

#endif
