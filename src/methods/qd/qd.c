/* method = qd: the paper's Algorithm 1, and the verdict on it. The lattice stays open until the
 * end, so that every checkpoint holds it and a later run can sweep on. */
#include "methods/qd/sweeps.h"

#include <stdlib.h>
#include <string.h>

/* Above this coupling the eigenvalues of the q are far off, and not worth a costly check. */
static const double HOPELESS_COUPLING = 1e-8;
static const double CHEAP_CHECK_SECONDS = 0.5;

/* The eigenvalues of the q as they are. */
static void take_diagonal(const solve_task *task, double *couplings, bool hopeless, finding *found,
                          gbqd_error *error)
{
    const bool each = each_is_affordable(task->costs, task->options, sweeps_seconds_so_far(task));
    memset(couplings, 0, (size_t)sweeps_of(task)->front.factors.shape.n * sizeof *couplings);
    sweeps_extract(task, couplings, !each && !hopeless, found, error);
    if (goes_on(found, error) && hopeless && !(each && task->costs->each <= CHEAP_CHECK_SECONDS)) {
        found->failed = failure_of(FAILURE_NO_CONVERGENCE, NULL, "the lattice has not split");
    }
}

static gbqd_index limit_of(const solve_task *task)
{
    return sweeps_limit(task->options, sweeps_of(task)->front.factors.shape.n);
}

/* Under max_sweeps the sweeps end with a checkpoint, however they end. */
static void save_last_sweep(const solve_task *task, gbqd_error *error)
{
    if (task->options->max_sweeps >= 0) {
        pace_act(task->runner.pacing, task->ranks, WISH_SAVE, error);
    }
}

static void find(const solve_task *task, finding *found, gbqd_error *error)
{
    const wavefront *front = &sweeps_of(task)->front;
    if (sweeps_open(task, error) != GBQD_OK) {
        return;
    }
    const gbqd_index before = front->sweep;
    sweep_to(task, limit_of(task), &found->failed, error);
    if (goes_on(found, error) && (front->sweep != limit_of(task) || front->sweep == before)) {
        save_last_sweep(task, error);
    }
    gbqd_index worst = 0;
    double *couplings =
        goes_on(found, error) ? sweeps_couplings(task, &worst, &found->failed, error) : NULL;
    if (couplings && goes_on(found, error)) {
        take_diagonal(task, couplings, couplings[worst] > HOPELESS_COUPLING, found, error);
    }
    free(couplings);
}

static bool can_go_further(const solve_task *task, gbqd_error *error)
{
    if (sweeps_open(task, error) != GBQD_OK) {
        return false;
    }
    const bool can = can_sweep(&sweeps_of(task)->front, limit_of(task));
    if (!can) {
        save_last_sweep(task, error);
    }
    return can;
}

static void blame_couplings(const solve_task *task, failure *failed, gbqd_error *error)
{
    const wavefront *front = &sweeps_of(task)->front;
    gbqd_index worst = 0;
    double *couplings = sweeps_couplings(task, &worst, failed, error);
    if (couplings) {
        *failed = failure_of(
            FAILURE_NO_CONVERGENCE, "Try method = auto, or raise max_sweeps",
            "no convergence after %lld sweeps: e at block row %lld is still %.1e of q, and "
            "%lld of %lld boundaries have not split. An e never vanishes when a conjugate "
            "pair or equal moduli lie across its boundary, and falls slowly when the moduli "
            "are close",
            (long long)front->sweep, (long long)worst + 1, couplings[worst],
            (long long)front->coupled, (long long)front->factors.shape.n - 1);
    }
    free(couplings);
}

static void conclude(const solve_task *task, failure *failed, gbqd_error *error)
{
    const wavefront *front = &sweeps_of(task)->front;
    const failure_kind kind = error->status == GBQD_OK ? failed->kind : FAILURE_NONE;
    if (kind == FAILURE_BREAKDOWN) {
        failed->advice = "Try method = auto";
    } else if (kind != FAILURE_NONE && front->coupled > 0) {
        blame_couplings(task, failed, error);
    } else if (kind != FAILURE_NONE && failed->slot >= 0) {
        const failure plain = *failed;
        *failed = failure_of(kind, "The sweeps have lost accuracy; try method = auto",
                             "at block row %lld, %s",
                             (long long)plain.slot / front->factors.shape.p + 1, plain.cause);
    }
    sweeps_close(task, error);
}

const method QD_METHOD = {.id = ROUTE_QD,
                          .name = "qd",
                          .returns_own_values = true,
                          .sweeps_input = true,
                          .find = find,
                          .memory = sweeps_memory,
                          .refuses = sweeps_refuse,
                          .can_go_further = can_go_further,
                          .conclude = conclude};
