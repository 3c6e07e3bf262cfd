#include "methods/qd/sweep/links.h"

#include <string.h>

enum {
    TAG_BLOCK,
    TAG_LAST_BLOCK
};

void link_expect(links *all, neighbour *from)
{
    if (from->open) {
        team_start_receive(&all->ranks, &from->incoming);
    }
}

double *link_receive(links *all, neighbour *from)
{
    team_finish(&all->ranks, &from->incoming);
    from->open = from->incoming.tag == TAG_BLOCK;
    return from->incoming.data;
}

void link_send(links *all, neighbour *to, const double *block, bool last)
{
    if (!to->open) {
        return;
    }
    team_finish(&all->ranks, &to->outgoing);
    memcpy(to->outgoing.data, block, to->outgoing.bytes);
    to->outgoing.tag = last ? TAG_LAST_BLOCK : TAG_BLOCK;
    team_start_send(&all->ranks, &to->outgoing);
    all->messages++;
    all->bytes += (double)to->outgoing.bytes;
    to->open = !last;
}

void links_progress(links *all)
{
    if (all->size > LONGEST_EAGER_MESSAGE && (all->left.open || all->right.open)) {
        team_progress(&all->ranks);
    }
}

void links_flush(links *all)
{
    team_finish(&all->ranks, &all->left.outgoing);
    team_finish(&all->ranks, &all->right.outgoing);
}
