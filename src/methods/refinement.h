/* The root finder on a task's estimates. Methods refine pieces and other matrices with it; on the
 * prepared matrix itself it is the check of each eigenvalue. All that take an error are collective.
 */
#ifndef GBQD_METHODS_REFINEMENT_H
#define GBQD_METHODS_REFINEMENT_H

#include "methods/task.h"

typedef struct {
    const span *segments; /* NULL for the whole matrix, or with `by_parts` for each of its parts */
    gbqd_index segment_count;
    bool by_parts;
    /* In place of the prepared matrix, unless NULL: a pencil with a regular B; or a matrix with
     * the same eigenvalues in double-double, whose second terms follow its entries. */
    const prepared *auxiliary;
    bool own_digits; /* errors count relative to each eigenvalue, whatever the settings say */
    bool tentative;  /* these three are as in roots/refine.h */
    bool borrowed_starts;
    double work_limit;
    int bits; /* 0 for double precision */
} refinement_request;

/* The determinant of the prepared matrix, or of a stand-in. NULL on failure, and where the
 * precision cannot be had. */
evaluator *evaluator_for_entries(const solve_task *task, const prepared *matrix, int bits,
                                 gbqd_error *error);

/* Goes on from the round of the task's iteration. Returns whether all estimates have settled. */
bool refine_estimates(const solve_task *task, const refinement_request *request, gbqd_error *error);

/* Whether the request's precision is too low for the estimates to get anywhere. */
bool estimates_are_in_noise(const solve_task *task, const refinement_request *request,
                            gbqd_error *error);

gbqd_status find_sensitivities(const solve_task *task, bool by_parts, gbqd_error *error);

/* For estimates that lie by parts: fixes that of each part of one row, and drops those of a
 * pencil's infinite eigenvalues. */
void fit_estimates_to_parts(const solve_task *task);

#endif
