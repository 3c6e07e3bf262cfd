/* Starting values from sweeps on the user's lattice until it falls into short segments, and then
 * dense QR on each. How long that takes shows only as the couplings fall, so the route plans as it
 * goes, and gives up when another is cheaper. */
#include "base/timings.h"
#include "methods/qd/sweeps.h"

#include <stdlib.h>

enum {
    TRIAL_SWEEPS = 8, /* in two halves, which give the first rate of decay */
    LONGEST_TRIAL = 16 * TRIAL_SWEEPS,
    /* A rate from few sweeps can be far off, so the next look comes within this many times the
     * sweeps so far. */
    FARTHEST_LOOK = 16,
    SPARE_SHARE = 4 /* goals are tried in steps of, and exceeded by, one part in this many */
};

static const double TRIAL_SHARE = 0.03; /* of the best route's time */

/* Couplings that fall at first often stall later. So the sweeps go on only while they promise to be
 * this many times quicker than the best route, which also bounds what they can waste. */
static const double FORECAST_MARGIN = 3;

/* How the couplings have moved between two sweeps. */
typedef struct {
    const lattice_shape *shape;
    const double *before;
    const double *now;
    gbqd_index sweeps_between;
    gbqd_index sweep;
    gbqd_index limit;
    double negligible;
    double seconds; /* of a sweep */
    double *needed; /* room for sweeps_to_split() of each row */
} decay;

bool split_is_worth_a_trial(const solve_task *task, double rival, bool keeps_history)
{
    const double sweep = sweep_seconds(task);
    return isfinite(sweep) && (keeps_history || (rival > UNNOTICED_SECONDS / 2 &&
                                                 TRIAL_SWEEPS * sweep <= 2 * TRIAL_SHARE * rival));
}

/* The sweeps from now until a boundary splits, if its coupling keeps falling as it has. */
static double sweeps_to_split(const decay *seen, gbqd_index m)
{
    if (seen->now[m] == 0) {
        return 0;
    }
    double rate = ieee_log(seen->before[m] / seen->now[m]) / (double)seen->sweeps_between;
    return rate > 0 ? fmax(1, ieee_log(seen->now[m] / seen->negligible) / rate) : INFINITY;
}

static double seconds_after(const prices *costs, const decay *seen, double sweeps)
{
    const lattice_shape *shape = seen->shape;
    double steps = 0;
    double longest = 0;
    double dense = 0;
    for (gbqd_index first = 0, m = 0; m < shape->n; m++) {
        const double needed = seen->needed[m];
        steps += needed < sweeps ? needed : sweeps;
        if (needed <= sweeps) {
            const gbqd_index order = (m + 1 - first) * shape->p;
            double seconds = dense_piece_fits(costs, order) ? seconds_dense(order, true) : INFINITY;
            longest = fmax(longest, seconds);
            dense += seconds;
            first = m + 1;
        }
    }
    return seen->seconds * steps / (double)shape->n + price_of_dense(costs, longest, dense);
}

/* The sweep to go on to; `seen->sweep` to extract now; or -1 if another route is cheaper. A
 * forecast that has receded since the one `promised` is taken to recede as far again. */
static gbqd_index choose_goal(const solve_task *task, const decay *seen, gbqd_index *promised)
{
    const prices *costs = task->costs;
    const gbqd_index room = seen->limit - seen->sweep;
    for (gbqd_index m = 0; m + 1 < seen->shape->n; m++) {
        seen->needed[m] = sweeps_to_split(seen, m);
    }
    gbqd_index best = 0;
    double least = seconds_after(costs, seen, 0);
    for (gbqd_index sweeps = SPARE_SHARE; sweeps <= room; sweeps += sweeps / SPARE_SHARE) {
        double seconds = seconds_after(costs, seen, (double)sweeps);
        if (seconds < least) {
            least = seconds;
            best = sweeps;
        }
    }
    const double check =
        each_is_affordable(costs, task->options, least) ? costs->settling : costs->probes;
    const double rival = task->rival_seconds;
    const double spent = (double)seen->sweep * seen->seconds;
    const double receded =
        *promised > 0 ? fmax(1, (double)(seen->sweep + best) / (double)*promised) : 1;
    *promised = best > 0 ? seen->sweep + best : 0;
    if (task->insisted ||
        (best > 0 ? FORECAST_MARGIN * (spent + receded * least) : least) + check < rival) {
        return seen->sweep +
               index_min(index_min(best + best / SPARE_SHARE, FARTHEST_LOOK * seen->sweep), room);
    }
    const bool cheap = 2 * spent <= TRIAL_SHARE * rival;
    return cheap && seen->sweep <= room && seen->sweep < LONGEST_TRIAL ? 2 * seen->sweep : -1;
}

/* Looks at the decay since the last look, and sets the next goal. */
static void plan_again(const solve_task *task, finding *found, gbqd_error *error)
{
    const wavefront *front = &sweeps_of(task)->front;
    const lattice_shape *shape = &front->factors.shape;
    decay_watch *watch = &sweeps_of(task)->decay;
    double *needed = allocate(error, shape->n, sizeof *needed);
    double *couplings = sweeps_couplings(task, NULL, &found->failed, error);
    const gbqd_index limit = sweeps_limit(task->options, shape->n);
    gbqd_index goal = index_min(front->sweep + TRIAL_SWEEPS / 2, limit);
    if (goes_on(found, error) && (watch->count == shape->n || !can_sweep(front, goal))) {
        const decay seen = {shape,
                            watch->count == shape->n ? watch->couplings : couplings,
                            couplings,
                            index_max(1, front->sweep - watch->sweep),
                            front->sweep,
                            front->coupled > 0 ? limit : front->sweep,
                            front->options.negligible,
                            sweep_seconds(task),
                            needed};
        goal = choose_goal(task, &seen, &watch->promised);
    }
    if (goal < 0) {
        found->failed =
            failure_of(FAILURE_NO_CONVERGENCE, NULL,
                       "after %lld sweeps the lattice splits too slowly", (long long)front->sweep);
    }
    free(needed);
    free(watch->couplings);
    *watch = (decay_watch){goal,      goal <= front->sweep, front->sweep, couplings ? shape->n : 0,
                           couplings, watch->promised};
}

static void find(const solve_task *task, finding *found, gbqd_error *error)
{
    const sweep_state *sweeps = sweeps_of(task);
    sweeps_open(task, error);
    while (goes_on(found, error) && !sweeps->decay.has_ended) {
        const gbqd_index first_goal =
            index_min(TRIAL_SWEEPS / 2, sweeps_limit(task->options, sweeps->front.factors.shape.n));
        sweep_to(task, sweeps->decay.goal > 0 ? sweeps->decay.goal : first_goal, &found->failed,
                 error);
        if (goes_on(found, error)) {
            plan_again(task, found, error);
        }
    }
    double *couplings =
        goes_on(found, error) ? sweeps_couplings(task, NULL, &found->failed, error) : NULL;
    if (goes_on(found, error)) {
        const bool each =
            each_is_affordable(task->costs, task->options, sweeps_seconds_so_far(task));
        sweeps_extract(task, couplings, !each, found, error);
    }
    free(couplings);
    sweeps_close(task, error);
}

const method SPLIT_METHOD = {.id = ROUTE_SPLIT,
                             .name = "split",
                             .sweeps_input = true,
                             .find = find,
                             .memory = sweeps_memory,
                             .refuses = sweeps_refuse};
