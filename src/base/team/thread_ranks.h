/* Threads in the role of ranks, so that code written for ranks that pass messages, as the wavefront
 * is, runs on the cores of one process too. */
#ifndef GBQD_TEAM_THREAD_RANKS_H
#define GBQD_TEAM_THREAD_RANKS_H

#include "base/team/threads.h"

/* Calls `run` on `count` threads, at most threads_start(), each with its place in a team of them.
 * Rank 0 is the calling thread. That team cannot be split. */
gbqd_status threads_run_as_ranks(const team *owner, int count,
                                 void (*run)(void *context, const team *ranks), void *context,
                                 gbqd_error *error);

#endif
