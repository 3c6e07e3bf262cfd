/* What the driver, the routes and the checks share during one solve. */
#ifndef GBQD_SOLVE_RUN_H
#define GBQD_SOLVE_RUN_H

#include "extract/dense.h"
#include "pencil/monic.h"
#include "roots/refine.h"
#include "solve/plan.h"
#include "solve/solve.h"
#include "sweep/wavefront.h"

typedef enum {
    FAILURE_NONE,
    FAILURE_NO_CONVERGENCE,
    FAILURE_BREAKDOWN
} failure_kind;

/* Why the route in hand gave no answer. */
typedef struct {
    failure_kind kind;
    char cause[GBQD_MESSAGE_SIZE];
    const char *advice; /* a sentence for the user if no route is left; or NULL */
    gbqd_index slot;    /* of the estimate that failed its check; -1 for another cause */
} route_failure;

typedef struct route route;

typedef struct {
    solve_task *task;
    const solve_options *options;
    const team *ranks;
    job_runner runner;
    double work; /* what the runner has counted, with that before a restart */
    solve_state *state;
    solve_counters *counters;
    gbqd_index order;
    estimate_set estimates;
    bool has_guesses; /* among those, until their check begins; see dense_succeeded() */
    plan costs;
    const route *way; /* the route in hand */
    route_failure failure;
    wavefront front;

    /* Made on first use, by run_prepare(): every node then has the whole matrix. */
    prepared matrix;
    int exponent; /* the eigenvalues are those of `matrix` times 2^exponent */
    double *low;  /* what rounding has left out of a lattice's product, if the route wants that */
    pencil_piece *pencil; /* for each part; NULL unless it is a pencil */
    double *positive_q;   /* NULL unless the lattice is `positive` */
    node_memory store;    /* of those three */
    evaluator *plain_f; /* on its entries in double precision, kept between refinements; or NULL */
    bool hermitian;     /* given as a matrix, and Hermitian after a diagonal similarity, */
    double hermitian_residual; /* but for a matrix of this norm */
    bool positive; /* a scalar lattice that fixes each eigenvalue to its own last digit */
} solve_run;

/* Makes the plan. The run must not move afterwards. Close it after a failure too. */
gbqd_status run_open(solve_run *run, solve_task *task, solve_counters *counters, gbqd_error *error);
void run_close(solve_run *run);

/* preparation.c */
gbqd_status run_prepare(solve_run *run, gbqd_error *error);
void run_forget_matrix(solve_run *run);

/* Whether f can be evaluated on the user's factors. */
bool run_has_small_factors(const solve_run *run);

void run_note(const solve_run *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
void run_time(solve_run *run, solve_timer timer, double started);

/* Ends the route in hand without an answer. That is no error: another route may have one. */
void run_fails(solve_run *run, failure_kind kind, const char *advice, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Whether neither the route has failed nor an error occurred. */
static inline bool run_goes_on(const solve_run *run, const gbqd_error *error)
{
    return error->status == GBQD_OK && run->failure.kind == FAILURE_NONE;
}

/* Makes the estimates a safe point at the start of a step. */
gbqd_status run_enter(solve_run *run, solve_step step, gbqd_error *error);

/* Sets the estimates from a value for each slot, in units of 2^exponent. */
void run_take_values(solve_run *run, const dense_value *values, int exponent);

error_scale run_error_scale(const solve_run *run);

/* In the unit of the estimates. */
accuracy_goal run_goal(const solve_run *run);

/* The eigenvalues that miss it. */
gbqd_index run_count_inaccurate(const solve_run *run);

/* refinement.c. The root finder on the prepared matrix, from the state's round on. */
typedef struct {
    bool on_factors;
    const span *segments; /* NULL for those of the check: see by_parts in routes/route.h */
    gbqd_index segment_count;
    /* NULL; or for a pencil one with a regular B, and for a matrix a similar one in double-double,
     * whose second terms follow its entries. */
    const prepared *stand_in;
    bool tentative;
    bool borrowed_starts;
    int bits; /* 0 for double precision */
    double work_limit;
} refinement_request;

gbqd_status run_refine(solve_run *run, const refinement_request *request, bool *settled,
                       gbqd_error *error);

/* Sets `lost` if the request's precision is too low for the estimates to get anywhere. */
gbqd_status run_test_noise(solve_run *run, const refinement_request *request, bool *lost,
                           gbqd_error *error);

gbqd_status run_measure_sensitivities(solve_run *run, gbqd_error *error);

/* needs.c. These go by the plan's parts, so they need no prepared matrix. */
double run_band_bytes(const solve_run *run);

/* `own`, the prepared matrix and the estimates. */
footprint run_footprint_with_band(const solve_run *run, footprint own);

/* To prepare the matrix, and to refine or probe with so many doubles a number. */
memory_peak run_peak_to_refine(const solve_run *run, int terms);
memory_peak run_peak_for_vectors(const solve_run *run);

bool run_can_hold_band(const solve_run *run);

/* describe.c */
void describe_plan(const solve_run *run, const route *first, text_buffer *out, gbqd_error *error);

/* Tells the task's `warn`, if what the route and the eigenvectors need does not fit. */
void warn_of_memory(const solve_run *run, const route *first);

/* finish.c. The outcome, and the spectrum if the route came to its end. */
gbqd_status run_finish(solve_run *run, solution *result, gbqd_error *error);

#endif
