/* Getting the problem, and the state to go on from, that the settings name. */
#ifndef GBQD_API_LOAD_H
#define GBQD_API_LOAD_H

#include "interfaces/api/handle.h"
#include "io/checkpoint/checkpoint.h"
#include "matrix/moments/moment_text.h"

typedef struct {
    const problem *input; /* the solver's, `own`, or the checkpoint's */
    problem own;
    moment_text moments; /* n is 0 unless the problem came from moments */
    checkpoint saved;
    bool resumed;
} loaded;

/* Also refuses settings and paths that would fail later. Free `found` after a failure too.
 * Collective. */
gbqd_status load(gbqd_solver *solver, loaded *found, gbqd_error *error);

void loaded_free(loaded *found);

#endif
