/* method = qd: the paper's Algorithm 1, and the verdict on it. The lattice stays open until the
 * end, so that every checkpoint holds it and a later run can sweep on. */
#include "check/check.h"
#include "routes/sweeps.h"

#include <stdlib.h>
#include <string.h>

/* Above this coupling the eigenvalues of the q are far off, and not worth a costly check. */
static const double HOPELESS_COUPLING = 1e-8;
static const double CHEAP_CHECK_SECONDS = 0.5;

/* Of the sweeps so far. It is never weighed against other routes. */
static route_cost cost(const solve_run *run)
{
    const double seconds = run->costs.sweep * (double)run->state->sweeps.done;
    return (route_cost){run->options->method == METHOD_QD ? seconds : NAN, false, INFINITY};
}

/* The eigenvalues of the q as they are. */
static void take_diagonal(solve_run *run, double *couplings, bool hopeless, gbqd_error *error)
{
    const bool each =
        plan_checks_each(&run->costs, run->options, run->front.sweep > 0 ? cost(run).seconds : 0);
    memset(couplings, 0, (size_t)run->front.factors.shape.n * sizeof *couplings);
    sweeps_extract(run, couplings, !each && !hopeless, error);
    if (!run_goes_on(run, error)) {
        return;
    }
    if (hopeless && !(each && run->costs.each <= CHEAP_CHECK_SECONDS)) {
        run_fails(run, FAILURE_NO_CONVERGENCE, NULL, "the lattice has not split");
        run_enter(run, STEP_FINISHED, error);
    } else {
        check_begin(run, each, error);
    }
}

static gbqd_status start(solve_run *run, gbqd_error *error)
{
    const wavefront *front = &run->front;
    if (sweeps_open(run, false, error) != GBQD_OK) {
        return error->status;
    }
    const gbqd_index limit = sweeps_limit(run, front->factors.shape.n);
    const gbqd_index before = front->sweep;
    if (can_sweep(front, limit)) {
        state_forget_route(run->state);
    }
    sweep_to(run, limit, error);
    if (run_goes_on(run, error) && run->options->max_sweeps >= 0 &&
        (front->sweep != limit || before == limit)) {
        pace_act(run->runner.pacing, run->ranks, WISH_SAVE, error);
    }
    gbqd_index worst = 0;
    double *couplings = run_goes_on(run, error) ? sweeps_couplings(run, &worst, error) : NULL;
    if (couplings && run_goes_on(run, error) && run->state->step == STEP_START) {
        take_diagonal(run, couplings, couplings[worst] > HOPELESS_COUPLING, error);
    }
    free(couplings);
    return error->status;
}

static void blame_couplings(solve_run *run, gbqd_error *error)
{
    const wavefront *front = &run->front;
    gbqd_index worst = 0;
    double *couplings = sweeps_couplings(run, &worst, error);
    if (couplings) {
        run_fails(run, FAILURE_NO_CONVERGENCE, "Try method = auto, or raise max_sweeps",
                  "no convergence after %lld sweeps: e at block row %lld is still %.1e of q, and "
                  "%lld of %lld boundaries have not split. An e never vanishes when a conjugate "
                  "pair or equal moduli lie across its boundary, and falls slowly when the moduli "
                  "are close",
                  (long long)front->sweep, (long long)worst + 1, couplings[worst],
                  (long long)front->coupled, (long long)front->factors.shape.n - 1);
    }
    free(couplings);
}

/* Says what went wrong in the terms of the algorithm. */
static void conclude(solve_run *run, gbqd_error *error)
{
    const route_failure failure = run->failure;
    if (error->status == GBQD_OK && failure.kind == FAILURE_BREAKDOWN) {
        run->failure.advice = "Try method = auto";
    } else if (error->status == GBQD_OK && failure.kind != FAILURE_NONE && run->front.coupled > 0) {
        blame_couplings(run, error);
    } else if (error->status == GBQD_OK && failure.kind != FAILURE_NONE && failure.slot >= 0) {
        run_fails(run, failure.kind, "The sweeps have lost accuracy; try method = auto",
                  "at block row %lld, %s", (long long)failure.slot / run->front.factors.shape.p + 1,
                  failure.cause);
    }
    sweeps_close(run, error);
}

static void describe(const solve_run *run, const lattice_shape *shape, text_buffer *out,
                     gbqd_error *error)
{
    text_append(out, error, "route: Algorithm 1, for at most %lld sweeps\n",
                (long long)sweeps_limit(run, shape->n));
}

const route QD_ROUTE = {.id = ROUTE_QD,
                        .name = "qd",
                        .refuses = sweeps_refuse,
                        .returns_own_values = true,
                        .sweeps_input = true,
                        .cost = cost,
                        .memory = sweeps_memory,
                        .start = start,
                        .resume = start,
                        .conclude = conclude,
                        .describe = describe};
