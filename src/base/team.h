/* The ranks that work together. A team of one makes no MPI call, so it needs no MPI_Init.
 * Every function that takes a team is collective over it. */
#ifndef GBQD_BASE_TEAM_H
#define GBQD_BASE_TEAM_H

#include "base/error.h"

#include <mpi.h>

typedef struct {
    MPI_Comm comm; /* MPI_COMM_NULL in team_alone() */
    int rank;
    int size;
} team;

/* Items first ... first + count - 1. */
typedef struct {
    gbqd_index first;
    gbqd_index count;
} span;

team team_alone(void);
team team_of(MPI_Comm comm);

/* Makes the failure of the lowest failed rank the failure of all. */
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

/* The sum modulo 2^64, which does not depend on the order. */
uint64_t team_sum_bits(const team *ranks, uint64_t value);

/* Where each word is set by one rank and is zero on the others, gives all words to all, exactly. */
void team_merge(const team *ranks, void *words, gbqd_index count);

/* Share `index` of `total` items cut into `shares` contiguous, nearly equal shares. */
span even_share(gbqd_index total, gbqd_index shares, gbqd_index index);

/* Seconds on a steady clock. */
double clock_seconds(void);

#endif
