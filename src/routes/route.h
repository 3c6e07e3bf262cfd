/* A route is a way to starting values. Each is one file that fills in this struct, and knows
 * nothing of the others; routes.c lists them and chooses. */
#ifndef GBQD_ROUTES_ROUTE_H
#define GBQD_ROUTES_ROUTE_H

#include "solve/run.h"

struct route {
    route_id id;
    const char *name;

    bool by_parts;           /* each part's estimates lie in the slots of its rows */
    bool backward_stable;    /* so that probes can tell a poor condition from a wrong value */
    bool keeps_small_values; /* of a positive lattice, each to its own last digit */
    bool returns_own_values; /* the check only measures their errors */
    bool sweeps_input;       /* such routes can go on from each other's lattice */
    bool last_resort;        /* after a failure it is taken only when no other is left */
    bool wants_low_parts;    /* it works in double-double */

    route_cost (*cost)(const solve_run *run);

    /* Of `start`, and of the check if that needs the prepared matrix. */
    memory_peak (*memory)(const solve_run *run);

    /* Makes the estimates, going on from the state, and ends with check_begin() or run_fails(). */
    gbqd_status (*start)(solve_run *run, gbqd_error *error);

    /* The rest may be NULL. */

    /* What it cannot take about this problem, in a few words; NULL for nothing. */
    const char *(*refuses)(const solve_run *run);
    /* For a route whose cost is not known beforehand: whether to try it first. */
    bool (*is_worth_a_trial)(const solve_run *run);
    /* Whether the starts are the spectra of other matrices. */
    bool (*borrows_starts)(const solve_run *run);
    /* In place of `start`, when a checkpoint is already past it. */
    gbqd_status (*resume)(solve_run *run, gbqd_error *error);
    /* After the check, or a failure or an error anywhere. */
    void (*conclude)(solve_run *run, gbqd_error *error);
    /* The line of a dry run; `shape` is that of the lattice which would be swept. */
    void (*describe)(const solve_run *run, const lattice_shape *shape, text_buffer *out,
                     gbqd_error *error);
};

extern const route QD_ROUTE, SPLIT_ROUTE, WINDOWS_ROUTE, HALVING_ROUTE, DENSE_ROUTE,
    HERMITIAN_ROUTE, REDUCTION_ROUTE;

/* NULL for ROUTE_AUTO. */
const route *route_of(route_id id);

/* Completes the plan with the cost of each route, and the best one. One that does not fit in the
 * memory costs infinitely much. */
void routes_price(solve_run *run);

/* NULL, with bad input recorded, if the settings name one that cannot take the problem. */
const route *route_first(const solve_run *run, gbqd_error *error);

/* After a failure; NULL when none is left. */
const route *route_next(const solve_run *run);

/* What that one would take; infinite for none. */
double route_next_seconds(const solve_run *run);

/* The route that can go on from another's lattice under the present method, or NULL. */
const route *route_inheriting(const solve_run *run, const route *saved);

#endif
