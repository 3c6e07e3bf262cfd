/* The sweeps as a pre-processor: until the lattice splits, or until windows will do. */
#include "solve/sweeps.h"

#include <stdlib.h>

/* Looks at the decay since the last look, and sets the next goal, or -1 to extract. */
static void plan_again(solve_run *run, const double *couplings, gbqd_error *error)
{
    const wavefront *front = &run->front;
    const lattice_shape *shape = &front->factors.shape;
    const record_field *before = record_find(&run->clock->state, "couplings");
    const gbqd_index limit = run_sweep_limit(run, shape->n);
    gbqd_index goal = index_min(front->sweep + TRIAL_SWEEPS / 2, limit);
    if (before || !can_sweep(front, goal)) {
        decay seen = {
            shape,
            before ? before->values : couplings,
            couplings,
            index_max(1, front->sweep - (gbqd_index)run_number(run, "couplings_sweep", 0)),
            front->sweep,
            front->coupled > 0 ? limit : front->sweep,
            front->options.negligible};
        goal = plan_split_goal(&run->costs, &seen, run->options->route == ROUTE_SPLIT);
    }
    if (goal < 0) {
        run_fails(run, OUTCOME_NOT_CONVERGED, "after %lld sweeps the lattice splits too slowly",
                  (long long)front->sweep);
    }
    run_remember(run, "goal", goal > front->sweep ? (double)goal : -1, error);
    run_remember(run, "couplings_sweep", (double)front->sweep, error);
    record_put(&run->clock->state, "couplings", couplings, shape->n, error);
    team_agree(&run->clock->ranks, error);
}

gbqd_status start_by_sweeps(solve_run *run, solve_route route, gbqd_error *error)
{
    const bool windows = route == ROUTE_WINDOWS;
    if (open_wavefront(run, windows, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index n = run->front.factors.shape.n;
    const gbqd_index first_goal =
        index_min(windows ? WINDOW_SWEEPS_A_ROW * n : TRIAL_SWEEPS / 2, run_sweep_limit(run, n));
    double *couplings = NULL;
    do {
        gbqd_index worst = 0;
        free(couplings);
        sweep_to(run, (gbqd_index)run_number(run, "goal", (double)first_goal), error);
        couplings = error->status == GBQD_OK ? measure_couplings(run, &worst, error) : NULL;
        if (couplings && !windows && run->result->outcome == OUTCOME_CONVERGED &&
            run_number(run, "goal", 0) >= 0) {
            plan_again(run, couplings, error);
        }
    } while (!windows && error->status == GBQD_OK && run->result->outcome == OUTCOME_CONVERGED &&
             run_number(run, "goal", 0) >= 0);
    const bool each = windows ? run->costs.route_checks_each[route]
                              : plan_checks_each(&run->costs, run->options,
                                                 run->costs.sweep * (double)run->front.sweep);
    if (error->status == GBQD_OK && run->result->outcome == OUTCOME_CONVERGED) {
        extract_estimates(run, couplings, !each, error);
    }
    free(couplings);
    run_close_wavefront(run, error);
    if (error->status == GBQD_OK && run->result->outcome == OUTCOME_CONVERGED) {
        start_check(run, each, error);
    }
    return error->status;
}
