/* The messages between neighbouring groups. Each rank talks to the rank that holds the same tile.
 *
 * In a pass a group gets d for its first row from the left, and the
 * right neighbour's first q as the pass before left it. One message is under way in each direction.
 * When the lattice splits between two groups, the last d says so and the link falls silent. */
#ifndef GBQD_SWEEP_LINKS_H
#define GBQD_SWEEP_LINKS_H

#include "base/team/team.h"

typedef struct {
    bool open;
    message outgoing;
    message incoming;
} neighbour;

typedef struct {
    team ranks;
    int size; /* numbers in a block */
    neighbour left;
    neighbour right;
    double messages; /* sent by this rank, */
    double bytes;    /* and their size */
} links;

/* Starts to receive, if the link is open. */
void link_expect(links *all, neighbour *from);

/* Waits for the block that was expected. The last one closes the link. */
double *link_receive(links *all, neighbour *from);

/* Sends a copy of the block, if the link is open. With `last` the link closes. */
void link_send(links *all, neighbour *to, const double *block, bool last);

/* Lets MPI move long messages along during the arithmetic. */
void links_progress(links *all);

/* Waits until all that was sent has left. */
void links_flush(links *all);

#endif
