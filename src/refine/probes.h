/* Checking a whole spectrum with a few determinants.
 *
 * If the estimates are off by d_i, then f(z) / prod (lambda_i - z) is 1 + sum d_i / (lambda_i - z).
 * A wide probe stands a little way from the spectrum and feels every error within its range of
 * moduli. A near probe stands beside one sensitive eigenvalue and measures that one. */
#ifndef GBQD_REFINE_PROBES_H
#define GBQD_REFINE_PROBES_H

#include "band/prepare.h"
#include "base/pace.h"
#include "lattice/lattice.h"
#include "refine/estimates.h"

enum {
    WIDE_PROBES = 6,
    NEAR_PROBES = 2,
    PROBES = WIDE_PROBES + NEAR_PROBES
};

typedef struct {
    pace *clock;
    gbqd_index order;
    const lattice *factors; /* the input, distributed; or NULL for `matrix` */
    const prepared *matrix;
    int exponent; /* the eigenvalues are those of the parts of `matrix` times 2^exponent */
    bool stable;  /* the estimates come from a backward stable method */
} probing;

typedef struct {
    bool agree;      /* as well as the sensitivities can explain */
    double mismatch; /* relative, at the worst probe */
    gbqd_index slot; /* the estimate that the worst probe was placed by */
} probe_verdict;

/* Each `error` comes in as the effect of one rounding, and leaves as the estimated error.
 * Collective. */
gbqd_status probe(const probing *job, estimate *items, probe_verdict *verdict, gbqd_error *error);

#endif
