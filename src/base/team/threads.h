/* The threads of a rank. They start when there is first enough work for them and end with the
 * solve, so a small problem pays nothing and a process can fork between solves. Thread 0 is the
 * caller. Nothing here is collective but team_add_threads(). */
#ifndef GBQD_TEAM_THREADS_H
#define GBQD_TEAM_THREADS_H

#include "base/team/team.h"

/* `wanted` is the count for each rank; 0 or less takes the cores that the rank has to itself, at
 * most OMP_NUM_THREADS. All ranks get the same count. Undo it with team_drop_threads(), also after
 * a failure. Collective. */
gbqd_status team_add_threads(team *ranks, gbqd_index wanted, gbqd_error *error);
void team_drop_threads(team *ranks);

/* Independent items of work. */
typedef struct {
    gbqd_index count;
    double seconds; /* roughly, for all items on one thread */
    void *context;
    /* `thread` is below the team's count of threads, and selects work space. */
    void (*run)(void *context, gbqd_index item, int thread, gbqd_error *error);
} thread_loop;

/* Starts no further item once `error` holds a failure. */
void threads_run_loop(const team *ranks, const thread_loop *loop, gbqd_error *error);

/* Starts the threads, and returns how many there are: fewer if the system refuses some. */
int threads_start(const team *ranks);

/* Calls `run` on the first `count` threads at once, and waits for them. */
void threads_run_each(const team *ranks, int count, void (*run)(void *context, int thread),
                      void *context);

#endif
