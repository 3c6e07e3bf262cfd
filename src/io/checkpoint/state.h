/* The one place where the solver's state becomes the fields of /state, and comes back from them.
 * docs/checkpoint-format.md lists the fields. Neither function is collective. */
#ifndef GBQD_CHECKPOINT_STATE_H
#define GBQD_CHECKPOINT_STATE_H

#include "base/team/journal.h"
#include "io/checkpoint/checkpoint.h"
#include "solve/state.h"

/* Adds the fields of the present format to `fields`. */
gbqd_status state_to_record(const solve_state *state, const journal *log, record *fields,
                            gbqd_error *error);

/* From a checkpoint of any format version, for a problem of this order. Fields that it does not
 * know are ignored; a state that makes no sense leaves `state` as if nothing had been done. */
gbqd_status state_from_checkpoint(checkpoint *saved, gbqd_index order, solve_state *state,
                                  journal *log, gbqd_error *error);

#endif
