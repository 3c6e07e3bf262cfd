/* The selected eigenvalues of a problem, checked against it. */
#ifndef GBQD_SOLVE_SOLVE_H
#define GBQD_SOLVE_SOLVE_H

#include "base/team/shared_job.h"
#include "base/text_buffer.h"
#include "methods/vectors/vectors.h"
#include "solve/state.h"

#define SLOW_BLAS_ADVICE                                                                           \
    "the BLAS runs at less than a third of this processor's speed, which slows dense QR. If it "   \
    "is OpenBLAS, "                                                                                \
    "set OPENBLAS_CORETYPE=Haswell (SkylakeX with AVX-512) or install a newer one; otherwise "     \
    "link an optimised BLAS"

typedef enum {
    OUTCOME_CONVERGED,
    OUTCOME_ILL_CONDITIONED,
    OUTCOME_NOT_CONVERGED,
    OUTCOME_BREAKDOWN
} solve_outcome;

typedef struct {
    solve_outcome outcome;
    bool has_result; /* a route has come to its end */
    spectrum found;  /* the chosen, unless only their count is wanted */
    gbqd_index chosen;
    selection region;     /* around them, */
    gbqd_index in_region; /* and all eigenvalues in it */
    route_id route;
    bool checked_each;
    gbqd_index sweeps;
    gbqd_index inaccurate;     /* eigenvalues whose error exceeds the tolerance */
    double worst_error;        /* among those, on the scale of the tolerance */
    gbqd_index sensitive;      /* eigenvalues whose sensitivity exceeds the tolerance */
    gbqd_index without_digits; /* eigenvalues with no right digit that need not be zero */
    int bits;                  /* the highest precision used */
    symmetry_kind symmetry;
    bool may_raise_bits;
    bool slow_blas;
    char reason[GBQD_MESSAGE_SIZE]; /* why it did not converge */
    solve_counters counters;        /* summed over the ranks */
} solution;

typedef struct {
    const problem *input;
    const solve_options *options;
    job_runner runner;
    solve_state *state;
    listener log;
    vector_request vectors; /* its `left` asks for both sides; they end in the state */
    bool gathers_vectors;   /* on rank 0, as there is no file for them */
} solve_call;

/* Goes on from the call's state. Not converging is an outcome, and no failure. Release the
 * result's arrays with free(). Collective. */
gbqd_status solve(const solve_call *call, solution *result, gbqd_error *error);

/* What solve() would do, without doing it. Collective. */
gbqd_status solve_describe(const solve_call *call, text_buffer *out, gbqd_error *error);

const char *route_name(route_id id);

#endif
