/* Starting values from sweeps with a change of basis, which make the eigenvectors local, and then
 * dense QR on overlapping windows. */
#include "extract/extract.h"
#include "routes/sweeps.h"

enum {
    SWEEPS_A_ROW = 16,    /* after which eigenvectors reach over a few block rows only */
    BASIS_CHANGE_COST = 3 /* over a plain step with general b */
};

static route_cost cost(const solve_run *run)
{
    const lattice_shape shape = sweeps_shape(run, true);
    const double seconds =
        BASIS_CHANGE_COST * SWEEPS_A_ROW * (double)shape.n *
            plan_sweep_seconds(run->ranks, &shape, run->options) +
        windows_seconds(shape.n, shape.p) / fmin(run->costs.workers, (double)shape.n);
    /* The sweeps drift unless the matrix is nearly normal, so count on the refinement. */
    return (route_cost){seconds + run->costs.each,
                        plan_checks_each(&run->costs, run->options, seconds),
                        run->options->max_sweeps < 0 ? 1 : INFINITY};
}

static memory_peak memory(const solve_run *run)
{
    return sweeps_peak(run, true);
}

static gbqd_status start(solve_run *run, gbqd_error *error)
{
    if (sweeps_open(run, true, error) == GBQD_OK) {
        const gbqd_index n = run->front.factors.shape.n;
        sweep_to(run, index_min(SWEEPS_A_ROW * n, sweeps_limit(run, n)), error);
    }
    return sweeps_hand_over(run, run->costs.routes[ROUTE_WINDOWS].checks_each, error);
}

const route WINDOWS_ROUTE = {.id = ROUTE_WINDOWS,
                             .name = "windows",
                             .last_resort = true,
                             .refuses = sweeps_refuse,
                             .cost = cost,
                             .memory = memory,
                             .start = start};
