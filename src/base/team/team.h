/* Those who share a solve: one thread alone, the threads of a process, or MPI ranks with their
 * threads. Every function that takes a team is collective over its ranks, and is called by one
 * thread of each. A team of one rank sends nothing, so it needs no MPI. */
#ifndef GBQD_TEAM_TEAM_H
#define GBQD_TEAM_TEAM_H

#include "base/span.h"

typedef struct transport transport;
typedef struct thread_pool thread_pool;

typedef struct {
    const transport *network; /* NULL in team_alone() */
    intptr_t handle;          /* what the transport calls this team */
    int rank;
    int size;
    int threads;       /* of each rank */
    thread_pool *pool; /* NULL for one thread */
    gbqd_error *fault; /* where the transport keeps its first failure, for team_agree(); or NULL */
} team;

/* Bytes on their way between two ranks. Starts as {0}. */
typedef struct {
    void *data;
    size_t bytes;
    int peer;
    int tag; /* a receive takes any, and has it once it is finished */
    bool pending;
    intptr_t handle;
} message;

static inline message message_of(double *numbers, gbqd_index count, int peer)
{
    return (message){.data = numbers, .bytes = (size_t)count * sizeof(double), .peer = peer};
}

/* The union of one word of flags from each rank, which is gathered while work goes on. */
typedef struct {
    unsigned mine;
    unsigned all;
    bool pending;
    intptr_t handle;
} vote;

team team_alone(void);

static inline int team_workers(const team *ranks)
{
    return ranks->size * ranks->threads;
}

static inline bool team_has_fault(const team *ranks)
{
    return ranks->fault && ranks->fault->status != GBQD_OK;
}

/* The ranks that give the same `group`, in their order; team_alone() for a negative one. */
team team_split(const team *ranks, int group);
void team_release(team *ranks);

/* The ranks on this rank's machine, in their order. Release it. */
team team_of_node(const team *ranks);

/* Makes the failure of the lowest failed rank the failure of all. A fault of the transport is one.
 */
void team_spread_error(const team *ranks, gbqd_error *error);

/* The same, yielding the agreed status. Call it before a rank could leave the others waiting. */
static inline gbqd_status team_agree(const team *ranks, gbqd_error *error)
{
    gbqd_status mine = error->status;
    team_spread_error(ranks, error);
    return error->status != GBQD_OK ? error->status : mine;
}

void team_broadcast(const team *ranks, void *data, size_t bytes, int root);
void team_sum(const team *ranks, double *values, gbqd_index count);
void team_max(const team *ranks, double *values, gbqd_index count);
double team_least(const team *ranks, double value);

/* The sum modulo 2^64, which does not depend on the order. */
uint64_t team_sum_bits(const team *ranks, uint64_t value);

/* Where each word is set by one rank and is zero on the others, gives all words to all, exactly. */
void team_merge(const team *ranks, void *words, gbqd_index count);

/* One vote is under way at a time. team_count_vote() waits for it, and returns `all`. */
void team_cast_vote(const team *ranks, vote *ballot);
unsigned team_count_vote(const team *ranks, vote *ballot);

/* These concern two ranks only. One message is under way from one rank to another at a time. */
void team_start_send(const team *ranks, message *letter);
void team_start_receive(const team *ranks, message *letter);
void team_finish(const team *ranks, message *letter); /* unless it is not pending */

/* Sends one message while receiving another. One of no bytes is left out. */
void team_exchange(const team *ranks, message out, message in);

enum {
    LONGEST_EAGER_MESSAGE = 512 /* numbers that MPI sends without a handshake */
};

/* Lets longer messages move along during arithmetic. Not collective. */
void team_progress(const team *ranks);

#endif
