/* The list of routes, and the choice among them. */
#include "routes/route.h"

/* Of two that cost the same, the later is tried first, and the earlier after a failure. */
static const route *const ROUTES[] = {&HERMITIAN_ROUTE, &HALVING_ROUTE, &DENSE_ROUTE,
                                      &REDUCTION_ROUTE, &WINDOWS_ROUTE, &SPLIT_ROUTE,
                                      &QD_ROUTE};

enum {
    LISTED = sizeof ROUTES / sizeof(const route *)
};

/* A route that would take longer than both of these is no way out. */
static const double LAST_RESORT_SECONDS = 3600;
static const double LAST_RESORT_RATIO = 1000;

const route *route_of(route_id id)
{
    for (int k = 0; k < LISTED; k++) {
        if (ROUTES[k]->id == id) {
            return ROUTES[k];
        }
    }
    return NULL;
}

const char *route_name(route_id id)
{
    return route_of(id) ? route_of(id)->name : "auto";
}

static bool supports(const route *way, const solve_run *run)
{
    return !way->refuses || !way->refuses(run);
}

void routes_price(solve_run *run)
{
    plan *costs = &run->costs;
    double least = INFINITY;
    costs->best = ROUTE_HALVING;
    costs->sweep = run->positive ? INFINITY : costs->sweep;
    for (int k = 0; k < LISTED; k++) {
        route_cost cost = {.seconds = INFINITY};
        if (supports(ROUTES[k], run)) {
            cost = ROUTES[k]->cost(run);
            cost.seconds =
                peak_fits(&costs->room, ROUTES[k]->memory(run)) ? cost.seconds : INFINITY;
        }
        costs->routes[ROUTES[k]->id] = cost;
        const double weighed = cost.seconds * cost.penalty;
        if (isfinite(weighed) && weighed <= least &&
            (!run->positive || ROUTES[k]->keeps_small_values)) {
            least = weighed;
            costs->best = ROUTES[k]->id;
        }
    }
}

static const route *route_wanted(const solve_run *run)
{
    const solve_options *options = run->options;
    if (options->method != METHOD_AUTO) {
        return options->method == METHOD_QD ? &QD_ROUTE : &DENSE_ROUTE;
    }
    for (int k = 0; k < LISTED && options->route == ROUTE_AUTO; k++) {
        if (supports(ROUTES[k], run) && ROUTES[k]->is_worth_a_trial &&
            ROUTES[k]->is_worth_a_trial(run)) {
            return ROUTES[k];
        }
    }
    return route_of(options->route != ROUTE_AUTO ? options->route : run->costs.best);
}

const route *route_first(const solve_run *run, gbqd_error *error)
{
    const route *way = route_wanted(run);
    const char *key = run->options->method == METHOD_AUTO ? "route" : "method";
    if (!supports(way, run)) {
        error_record(error, GBQD_ERROR_INPUT, "solver.%s = %s cannot take %s; use %s = auto", key,
                     way->name, way->refuses(run), key);
        return NULL;
    }
    return way;
}

const route *route_next(const solve_run *run)
{
    const plan *costs = &run->costs;
    const double most =
        fmax(LAST_RESORT_SECONDS, LAST_RESORT_RATIO * costs->routes[costs->best].seconds);
    const route *next = NULL;
    double least = INFINITY;
    for (int k = 0; run->options->method == METHOD_AUTO && k < LISTED; k++) {
        const route *way = ROUTES[k];
        const route_cost cost = costs->routes[way->id];
        if (run->state->tried >> way->id & 1 || !(cost.seconds <= most)) {
            continue;
        }
        const double rank = way->id == costs->best ? 0
                            : way->last_resort     ? INFINITY
                                                   : cost.seconds * cost.penalty;
        if (!next || rank < least) {
            next = way;
            least = rank;
        }
    }
    return next;
}

double route_next_seconds(const solve_run *run)
{
    const route *next = route_next(run);
    return next ? run->costs.routes[next->id].seconds : INFINITY;
}

const route *route_inheriting(const solve_run *run, const route *saved)
{
    if (!saved->sweeps_input || run->options->method == METHOD_DENSE) {
        return NULL;
    }
    return run->options->method == METHOD_QD ? &QD_ROUTE : &SPLIT_ROUTE;
}
