/* The cost model: what each route would take, and the order in which they are tried. */
#ifndef GBQD_SOLVE_PLAN_H
#define GBQD_SOLVE_PLAN_H

#include "methods/method.h"

/* A method's answer to a problem. */
typedef struct {
    const char *refusal; /* what it cannot take; the rest is set only if this is NULL */
    memory_peak peak;
    bool fits;   /* in the memory */
    bool priced; /* its time is known beforehand */
    price cost;
} offer;

typedef struct {
    offer offers[ROUTE_COUNT];
    const method *best; /* of the priced ones; if none fits, the one that needs the least memory */
} plan;

/* NULL for ROUTE_AUTO, and for a number that no method has. */
const method *method_of(route_id id);

/* Whether the settings ask for this method by its name. */
bool is_named(const solve_options *options, const method *way);

void plan_routes(plan *routes, const solve_task *task);

/* NULL, with bad input recorded, if the settings name one that cannot take the problem. */
const method *plan_first(const plan *routes, const solve_task *task, bool keeps_history,
                         gbqd_error *error);

/* After those in `tried`; NULL when none is left. */
const method *plan_next(const plan *routes, const solve_options *options, unsigned tried);

/* Infinite for NULL, and for a method that makes no priced offer which fits. */
double plan_seconds(const plan *routes, const method *way);

#endif
