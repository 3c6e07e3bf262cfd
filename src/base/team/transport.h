/* What carries a team's messages. mpi/transport.c and team/thread_ranks.c each fill this in. */
#ifndef GBQD_TEAM_TRANSPORT_H
#define GBQD_TEAM_TRANSPORT_H

#include "base/team/team.h"

/* Of 8-byte words. */
typedef enum {
    REDUCE_SUM, /* doubles */
    REDUCE_MAX,
    REDUCE_SUM_BITS, /* unsigned integers */
    REDUCE_OR
} combination;

struct transport {
    void (*reduce)(const team *ranks, void *words, int count, combination how);
    void (*cast_vote)(const team *ranks, vote *ballot);
    void (*count_vote)(const team *ranks, vote *ballot);
    void (*start_send)(const team *ranks, message *letter);
    void (*start_receive)(const team *ranks, message *letter);
    void (*finish)(const team *ranks, message *letter);
    void (*broadcast)(const team *ranks, void *data, int bytes, int root);

    /* Between processes only; threads leave these NULL. */
    void (*progress)(const team *ranks);
    team (*split)(const team *ranks, int group);
    void (*release)(const team *ranks);
    team (*node)(const team *ranks);
    const struct grid_algebra *algebra; /* see block/grid.h */
};

#endif
