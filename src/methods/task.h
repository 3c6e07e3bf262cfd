/* What a method or a check is given: a problem, a request, and the means to work on them. */
#ifndef GBQD_METHODS_TASK_H
#define GBQD_METHODS_TASK_H

#include "methods/eigenproblem.h"
#include "methods/prices.h"
#include "roots/estimates.h"

typedef enum {
    TIMER_PREPARATION,
    TIMER_SWEEPS,
    TIMER_EXTRACTION,
    TIMER_PROBES,
    TIMER_REFINEMENT,
    TIMER_SEARCH,
    TIMER_COUNTING,
    TIMER_VECTORS,
    TIMER_COUNT
} solve_timer;

/* What this run did. */
typedef struct {
    double seconds[TIMER_COUNT];
    double row_steps;
    double row_moves; /* times that the wavefront was dealt out anew; the same on all ranks */
    double messages;
    double bytes;
    double evaluations; /* of f at one point, weighted by the share of the rows */
} solve_counters;

/* How far the estimates had come at the last safe point, from which a restart goes on. */
typedef struct {
    estimate_set estimates; /* kept only if there are checkpoints */
    int levels_left;        /* of halving, below the whole; 0 before its leaves are solved */
    int round;              /* of the refinement under way */
    int bits;               /* the working precision, once it is above double's */
    bool polished;          /* some values have their digits from residuals in double-double */
    double work;            /* of all shared jobs; see job_runner */
    double work_limit;      /* for more bits; 0 for none */
} iteration_state;

/* What a warning is about. */
typedef enum {
    WARNING_OTHER,
    WARNING_ACCURACY, /* eigenvalues miss the tolerance */
    WARNING_VECTORS,
    WARNING_TOPICS
} warning_topic;

/* Takes lines for the user. Either function may be NULL. */
typedef struct {
    void (*note)(void *context, const char *text);
    void (*warn)(void *context, warning_topic topic, const char *text);
    void *context;
} listener;

typedef struct {
    eigenproblem *problem;

    /* The request. */
    const solve_options *options;
    double rival_seconds; /* that another method would take; infinite if there is none */
    bool wants_some;      /* the method is one that finds only the selected eigenvalues */
    bool insisted;        /* the user has named this method, so it does not give up for its cost */

    /* The results, with a slot for each row unless the method finds only some, and what a restart
     * needs. */
    estimate_set *estimates;
    iteration_state *iteration;
    void *own; /* the method's state, of the type that its header names */

    const team *ranks;
    job_runner runner;
    const prices *costs;
    listener log;
    solve_counters *counters;
} solve_task;

/* Prepares the problem, unless that has been done. Collective. */
gbqd_status task_prepare(const solve_task *task, gbqd_error *error);

/* Lets a restart begin from the estimates as they are, before their first round. Collective. */
gbqd_status task_safe_point(const solve_task *task, gbqd_error *error);

void task_note(const solve_task *task, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void task_warn(const solve_task *task, warning_topic topic, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void task_time(const solve_task *task, solve_timer timer, double started);

/* About how many estimates the method holds. */
gbqd_index task_slots(const solve_task *task);

error_scale task_error_scale(const solve_task *task);

/* The tolerance, in the unit of a set of estimates. */
accuracy_goal task_goal_for(const solve_task *task, const estimate_set *set);

static inline accuracy_goal task_goal(const solve_task *task)
{
    return task_goal_for(task, task->estimates);
}

static inline gbqd_index task_count_above(const solve_task *task, accuracy_goal goal)
{
    return estimates_above(task->estimates->items, task->estimates->slots, goal);
}

/* The eigenvalues that miss the tolerance. */
static inline gbqd_index task_count_in_doubt(const solve_task *task)
{
    return task_count_above(task, task_goal(task));
}

#endif
