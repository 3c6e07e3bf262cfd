/* Showing in a higher precision that a problem has an eigenvalue near each given value. */
#ifndef GBQD_TESTS_SUPPORT_CERTIFY_H
#define GBQD_TESTS_SUPPORT_CERTIFY_H

#include "support/precise.h"

typedef enum {
    CERTIFIED,
    REFUTED,
    TOO_COSTLY
} verdict;

/* Counts eigenvalues in circles, by the argument principle, until each of the `count` values has
 * one of its own within its `reach`. A pencil must have no other finite ones. */
verdict certify(const judged_problem *given, int count, const double complex *values,
                const double *reach);

/* Whether det(A - z B) is zero for every z. */
bool is_singular(const judged_problem *given);

#endif
