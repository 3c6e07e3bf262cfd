/* What the stages of one solve share. Private to solve/. */
#ifndef GBQD_SOLVE_RUN_H
#define GBQD_SOLVE_RUN_H

#include "extract/dense.h"
#include "refine/refine.h"
#include "solve/plan.h"
#include "solve/solve.h"

/* How far the route in hand has come. Checkpoints store these values. */
typedef enum {
    STEP_START = 0,   /* sweeping, or nothing done yet */
    STEP_PROBE = 1,   /* estimates in the user's units, each with its sensitivity */
    STEP_REFINE = 2,  /* estimates in the units of the prepared matrix */
    STEP_SECOND = 3,  /* the same, being refined again on the factors */
    STEP_FINISHED = 4 /* estimates in the user's units, each with its error */
} solve_step;

typedef struct {
    solve_task *task;
    const solve_options *options;
    pace *clock;
    solution *result;
    gbqd_index order;
    estimate *items;
    plan costs;
    wavefront front;

    /* Made on first use, by run_prepare(): every rank then has the whole matrix. */
    prepared matrix;
    int exponent;  /* the eigenvalues are those of `matrix` times 2^exponent */
    lattice whole; /* the user's factors, if f can be evaluated on them */
    bool positive; /* a scalar lattice that fixes each eigenvalue to its own last digit */
} solve_run;

/* run.c */
void run_note(const solve_run *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
void run_fails(solve_run *run, solve_outcome outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void run_time(solve_run *run, solve_timer timer, double started);
double run_number(const solve_run *run, const char *name, double otherwise);
void run_remember(solve_run *run, const char *name, double value, gbqd_error *error);
/* Makes the estimates a safe point at the start of a step. */
gbqd_status run_enter(solve_run *run, solve_step step, gbqd_error *error);
void run_scale_estimates(solve_run *run, int exponent);
void run_take_values(estimate *items, const dense_value *values, gbqd_index count);
double run_error_limit(const solve_run *run);
gbqd_status run_prepare(solve_run *run, gbqd_error *error);
/* Finds out whether the lattice is positive, and makes the plan. */
gbqd_status run_plan(solve_run *run, gbqd_error *error);
void run_free(solve_run *run);

/* qd.c, preprocess.c, sweeps.c. Algorithm 1 runs to its verdict; the other routes, to the start of
 * their check. */
gbqd_status solve_by_qd(solve_run *run, gbqd_error *error);
gbqd_status start_by_sweeps(solve_run *run, solve_route route, gbqd_error *error);
gbqd_index run_sweep_limit(const solve_run *run, gbqd_index n);
void run_close_wavefront(solve_run *run, gbqd_error *error);

/* halving.c. The estimates are in the units of the prepared matrix, each part's in its own slots.
 * Leaves are whole parts unless `halve`. */
gbqd_status start_by_leaves(solve_run *run, bool halve, bool conditions, gbqd_error *error);
gbqd_status refine_level(solve_run *run, determinant *f, int level, bool *settled,
                         gbqd_error *error);
int run_levels(const solve_run *run);

/* check.c. Takes the estimates from their step to STEP_FINISHED, or fails the run. */
gbqd_status check_estimates(solve_run *run, gbqd_error *error);
gbqd_status start_check(solve_run *run, bool each, gbqd_error *error);

/* describe.c */
void describe_plan(const solve_run *run, solve_route first, text_buffer *out, gbqd_error *error);

/* finish.c */
gbqd_status make_spectrum(solve_run *run, gbqd_error *error);

#endif
