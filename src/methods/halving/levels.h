/* Starting values from the spectra of the two halves of a matrix, recursively.
 *
 * Cutting a band changes it by low rank, so the halves' eigenvalues have the right density
 * everywhere, and the localised ones are right already. The recursion runs from the bottom up, a
 * level at a time: at level L each part is in 2^L pieces, unless its leaves are fewer. */
#ifndef GBQD_HALVING_LEVELS_H
#define GBQD_HALVING_LEVELS_H

#include "methods/method.h"

/* How many times to halve a part before its pieces go to the dense solver. */
int halvings_of(const band *part);

int count_levels(const solve_task *task, const prepared *matrix);

/* Makes the estimates the spectra of the halves of each part, going on from the state. `auxiliary`
 * is as in a refinement_request. Collective. */
gbqd_status starts_by_halving(const solve_task *task, const prepared *auxiliary, gbqd_error *error);

#endif
