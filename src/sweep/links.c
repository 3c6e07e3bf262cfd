#include "sweep/links.h"

#include <string.h>

enum {
    TAG_BLOCK = 10,
    TAG_LAST_BLOCK,
    LONGEST_EAGER_MESSAGE = 512 /* numbers that MPI sends without a handshake */
};

void link_expect(links *all, neighbour *from)
{
    if (from->open) {
        MPI_Irecv(from->incoming, all->size, MPI_DOUBLE, from->rank, MPI_ANY_TAG, all->comm,
                  &from->receiving);
    }
}

double *link_receive(neighbour *from)
{
    MPI_Status status;
    MPI_Wait(&from->receiving, &status);
    from->open = status.MPI_TAG == TAG_BLOCK;
    return from->incoming;
}

static void finish_sending(neighbour *to)
{
    if (to->sending != MPI_REQUEST_NULL) {
        MPI_Wait(&to->sending, MPI_STATUS_IGNORE);
    }
}

void link_send(links *all, neighbour *to, const double *block, bool last)
{
    if (!to->open) {
        return;
    }
    finish_sending(to);
    memcpy(to->outgoing, block, (size_t)all->size * sizeof(double));
    MPI_Isend(to->outgoing, all->size, MPI_DOUBLE, to->rank, last ? TAG_LAST_BLOCK : TAG_BLOCK,
              all->comm, &to->sending);
    all->messages++;
    to->open = !last;
}

void links_progress(links *all)
{
    if (all->size > LONGEST_EAGER_MESSAGE && (all->left.open || all->right.open)) {
        int waiting = 0;
        MPI_Iprobe(MPI_ANY_SOURCE, TAG_BLOCK, all->comm, &waiting, MPI_STATUS_IGNORE);
    }
}

void links_flush(links *all)
{
    finish_sending(&all->left);
    finish_sending(&all->right);
}
