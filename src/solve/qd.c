/* method = qd: the paper's Algorithm 1, and the verdict on it. */
#include "solve/sweeps.h"

#include <stdlib.h>
#include <string.h>

/* Above this coupling the eigenvalues of the q are far off, and not worth a costly check. */
static const double HOPELESS_COUPLING = 1e-8;
static const double CHEAP_CHECK_SECONDS = 0.5;

/* The eigenvalues of the q as they are, and the verdict on them. */
static gbqd_status finish_qd(solve_run *run, double *couplings, gbqd_index worst, gbqd_error *error)
{
    const wavefront *front = &run->front;
    const double coupling = couplings[worst];
    const bool each = plan_checks_each(&run->costs, run->options,
                                       fmin(run->costs.sweep, 1e9) * (double)front->sweep);
    const bool hopeless = coupling > HOPELESS_COUPLING;
    memset(couplings, 0, (size_t)front->factors.shape.n * sizeof *couplings);
    if (run_number(run, "step", STEP_START) == STEP_START) {
        if (extract_estimates(run, couplings, !each && !hopeless, error) != GBQD_OK ||
            run->result->outcome != OUTCOME_CONVERGED) {
            return error->status;
        }
        if (hopeless && !(each && run->costs.each <= CHEAP_CHECK_SECONDS)) {
            for (gbqd_index k = 0; k < run->order; k++) {
                run->items[k].error = INFINITY;
            }
            run->result->outcome = OUTCOME_NOT_CONVERGED;
            run_enter(run, STEP_FINISHED, error);
        } else {
            start_check(run, each, error);
        }
    }
    check_estimates(run, error);
    if (run->result->outcome == OUTCOME_NOT_CONVERGED && front->coupled > 0) {
        run_fails(run, OUTCOME_NOT_CONVERGED,
                  "no convergence after %lld sweeps: e at block row %lld is still %.1e of q, and "
                  "%lld of %lld boundaries have not split. An e never vanishes when a conjugate "
                  "pair or equal moduli lie across its boundary, and falls slowly when the moduli "
                  "are close. Try method = auto, or raise max_sweeps",
                  (long long)front->sweep, (long long)worst + 1, coupling,
                  (long long)front->coupled, (long long)front->factors.shape.n - 1);
    }
    return error->status;
}

gbqd_status solve_by_qd(solve_run *run, gbqd_error *error)
{
    if (open_wavefront(run, false, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index limit = run_sweep_limit(run, run->front.factors.shape.n);
    if (can_sweep(&run->front, limit)) {
        run_enter(run, STEP_START, error);
    }
    const gbqd_index before = run->front.sweep;
    sweep_to(run, limit, error);
    if (error->status == GBQD_OK && run->options->max_sweeps >= 0 && run->front.broken.sweep == 0 &&
        (run->front.sweep != limit || before == limit)) {
        pace_act(run->clock, WISH_SAVE, error);
    }
    gbqd_index worst = 0;
    double *couplings = error->status == GBQD_OK ? measure_couplings(run, &worst, error) : NULL;
    if (couplings && run->result->outcome == OUTCOME_CONVERGED) {
        finish_qd(run, couplings, worst, error);
    }
    free(couplings);
    return error->status;
}
