/* The files that a solve leaves. */
#ifndef GBQD_API_OUTPUTS_H
#define GBQD_API_OUTPUTS_H

#include "interfaces/api/handle.h"

/* Only the history, unless the solve has `finished`. One output that fails does not keep the others
 * from being written. Collective. */
void write_outputs(gbqd_solver *solver, const history *norms, bool finished, gbqd_error *error);

#endif
