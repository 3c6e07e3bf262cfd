/* Solving secular equations by the Ehrlich-Aberth iteration. Private to roots/. */
#ifndef GBQD_ROOTS_ABERTH_H
#define GBQD_ROOTS_ABERTH_H

#include "roots/secular.h"

/* Iterates all equations, one for each segment, to the accuracy that their terms have.
 * Collective. */
gbqd_status aberth_solve(const round_state *round, equation *equations, gbqd_error *error);

#endif
