#include "mpi/transport.h"

#include "mpi/scalapack.h"
#include "team/transport.h"

/* Handles are pointers in Open MPI and integers in MPICH; an intptr_t holds either. */
// NOLINTBEGIN(performance-no-int-to-ptr)
MPI_Comm team_communicator(const team *ranks)
{
    return (MPI_Comm)ranks->handle;
}

static void wait_for(intptr_t handle, MPI_Status *status)
{
    MPI_Request request = (MPI_Request)handle;
    MPI_Wait(&request, status);
}
// NOLINTEND(performance-no-int-to-ptr)

static void reduce(const team *ranks, void *words, int count, combination how)
{
    MPI_Datatype type = how == REDUCE_SUM || how == REDUCE_MAX ? MPI_DOUBLE : MPI_UINT64_T;
    MPI_Op operation = how == REDUCE_MAX ? MPI_MAX : how == REDUCE_OR ? MPI_BOR : MPI_SUM;
    MPI_Allreduce(MPI_IN_PLACE, words, count, type, operation, team_communicator(ranks));
}

static void broadcast(const team *ranks, void *data, int bytes, int root)
{
    MPI_Bcast(data, bytes, MPI_BYTE, root, team_communicator(ranks));
}

static void cast_vote(const team *ranks, vote *ballot)
{
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(&ballot->mine, &ballot->all, 1, MPI_UNSIGNED, MPI_BOR, team_communicator(ranks),
                   &request);
    ballot->handle = (intptr_t)request;
}

static void count_vote(const team *ranks, vote *ballot)
{
    (void)ranks;
    wait_for(ballot->handle, MPI_STATUS_IGNORE);
}

/* In doubles where it can be, since a block may have more bytes than an int can count. */
static MPI_Datatype unit_of(const message *letter, int *count)
{
    const bool doubles = letter->bytes % sizeof(double) == 0;
    *count = (int)(doubles ? letter->bytes / sizeof(double) : letter->bytes);
    return doubles ? MPI_DOUBLE : MPI_BYTE;
}

static void start_send(const team *ranks, message *letter)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int count = 0;
    MPI_Datatype unit = unit_of(letter, &count);
    MPI_Isend(letter->data, count, unit, letter->peer, letter->tag, team_communicator(ranks),
              &request);
    letter->handle = (intptr_t)request;
}

static void start_receive(const team *ranks, message *letter)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int count = 0;
    MPI_Datatype unit = unit_of(letter, &count);
    MPI_Irecv(letter->data, count, unit, letter->peer, MPI_ANY_TAG, team_communicator(ranks),
              &request);
    letter->handle = (intptr_t)request;
}

static void finish(const team *ranks, message *letter)
{
    (void)ranks;
    MPI_Status status = {.MPI_TAG = letter->tag};
    wait_for(letter->handle, &status);
    letter->tag = status.MPI_TAG;
}

static void progress(const team *ranks)
{
    int waiting = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, team_communicator(ranks), &waiting, MPI_STATUS_IGNORE);
}

static team split(const team *ranks, int group)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(team_communicator(ranks), group >= 0 ? group : MPI_UNDEFINED, ranks->rank,
                   &comm);
    return group >= 0 ? team_of(comm) : team_alone();
}

static void release(const team *ranks)
{
    MPI_Comm comm = team_communicator(ranks);
    MPI_Comm_free(&comm);
}

static void sum_on_node(const team *ranks, int *counts, int length)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(team_communicator(ranks), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Allreduce(MPI_IN_PLACE, counts, length, MPI_INT, MPI_SUM, node);
    MPI_Comm_free(&node);
}

static const transport BETWEEN_PROCESSES = {.reduce = reduce,
                                            .cast_vote = cast_vote,
                                            .count_vote = count_vote,
                                            .start_send = start_send,
                                            .start_receive = start_receive,
                                            .finish = finish,
                                            .broadcast = broadcast,
                                            .progress = progress,
                                            .split = split,
                                            .release = release,
                                            .sum_on_node = sum_on_node,
                                            .algebra = &SCALAPACK};

team team_of(MPI_Comm comm)
{
    team ranks = {&BETWEEN_PROCESSES, (intptr_t)comm, .threads = 1};
    MPI_Comm_rank(comm, &ranks.rank);
    MPI_Comm_size(comm, &ranks.size);
    return ranks;
}
