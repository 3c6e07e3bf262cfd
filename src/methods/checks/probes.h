/* Checking a whole spectrum with a few determinants.
 *
 * If the estimates are off by d_i, then f(z) / prod (lambda_i - z) is 1 + sum d_i / (lambda_i - z).
 * A wide probe stands a little way from the spectrum and feels every error within its range of
 * moduli. A near probe stands beside one sensitive eigenvalue and measures that one. */
#ifndef GBQD_CHECKS_PROBES_H
#define GBQD_CHECKS_PROBES_H

#include "determinant/evaluator.h"
#include "methods/prices.h"
#include "roots/estimates.h"

typedef struct {
    const job_runner *runner;
    const evaluator *f;
    bool stable;    /* the estimates come from a backward stable method */
    bool is_pencil; /* f has an unknown factor; only for probe_within() */
} probing;

typedef struct {
    bool agree;      /* as well as the sensitivities can explain */
    double mismatch; /* relative, at the worst probe */
    gbqd_index slot; /* the estimate that the worst probe was placed by */
} probe_verdict;

/* Sets the errors of the estimates, one slot for each row of f, from their sensitivities; one that
 * is finite already is only raised. Collective. */
gbqd_status probe(const probing *job, estimate *items, probe_verdict *verdict, gbqd_error *error);

/* Tests errors that are known already, by probes among the eigenvalues: from afar, the errors of a
 * cloud of wrong values cancel. Collective. */
gbqd_status probe_within(const probing *job, const estimate *items, probe_verdict *verdict,
                         gbqd_error *error);

#endif
