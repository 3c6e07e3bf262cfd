/* The root finder: Bini and Robol's scheme, on any evaluator.
 *
 * For distinct estimates z_i the Weierstrass corrections are W_i = -f(z_i) / prod (z_j - z_i), and
 * the roots are exactly those of 1 + sum W_j / (z - z_j). A round evaluates f at the estimates that
 * are still open and solves that equation. The same W_i bound the errors. */
#ifndef GBQD_ROOTS_REFINE_H
#define GBQD_ROOTS_REFINE_H

#include "base/instructions.h"
#include "base/team/shared_job.h"
#include "determinant/evaluator.h"
#include "roots/estimates.h"

typedef struct {
    const job_runner *runner;
    evaluator *f;
    instruction_set instructions; /* one that the processor has */
    /* Ranges of rows that are refined side by side, each in the slots of its rows. */
    const span *segments;
    gbqd_index segment_count;
    double tolerance;
    error_scale scale;
    double work_limit;    /* of the runner's work, after which no round is begun; 0 for none */
    bool tentative;       /* the results are only starting values: no errors are found */
    bool borrowed_starts; /* they come from other polynomials, so equal ones mean nothing */

    /* Called, unless NULL, when the estimates are all that the rounds from `round` on depend on.
     * To go on from there, pass those estimates and that `first_round`. Collective. */
    void (*at_safe_point)(void *context, int round, gbqd_error *error);
    void *context;
    int first_round;
} refinement;

typedef struct {
    bool settled;       /* all came as near to a root as rounding allows */
    bool parted;        /* refine_in_groups() has made groups */
    double evaluations; /* by this rank, each weighted by its share of the rows */
} refinement_report;

/* Sets the sensitivities that a refinement in higher precision has left at 0, from the noise of the
 * job's evaluator, which is one in double precision. Collective. */
gbqd_status measure_sensitivities(const refinement *job, estimate *items, gbqd_error *error);

/* Refines the open estimates, of which there is a slot for each row of f, and sets their errors.
 * Collective. */
gbqd_status refine(const refinement *job, estimate *items, refinement_report *report,
                   gbqd_error *error);

/* The same for a tentative job, whose segments must ascend. Where that is quicker, groups of ranks
 * take a share of the segments each, and hold the estimates of only those. */
gbqd_status refine_in_groups(const refinement *job, estimate *items, refinement_report *report,
                             gbqd_error *error);

#endif
