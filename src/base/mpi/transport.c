#include "base/mpi/transport.h"

#include "base/mpi/scalapack.h"
#include "base/team/transport.h"

/* Handles are pointers in Open MPI and integers in MPICH; an intptr_t holds either. */
// NOLINTBEGIN(performance-no-int-to-ptr)
MPI_Comm team_communicator(const team *ranks)
{
    return (MPI_Comm)ranks->handle;
}

static MPI_Request request_of(intptr_t handle)
{
    return (MPI_Request)handle;
}
// NOLINTEND(performance-no-int-to-ptr)

/* A call returns a failure where the caller's communicator has MPI_ERRORS_RETURN, as mpi4py's do.
 * We go on to the next team_agree(), so that a rank that is alone in it does not leave the others.
 */
bool mpi_succeeds(const team *ranks, int code)
{
    char text[MPI_MAX_ERROR_STRING] = "it gives no reason";
    int length = 0;
    if (code != MPI_SUCCESS && ranks->fault) {
        MPI_Error_string(code, text, &length);
        error_record(ranks->fault, GBQD_ERROR_SYSTEM, "MPI failed on rank %d: %s", ranks->rank,
                     text);
    }
    return code == MPI_SUCCESS;
}

static void wait_for(const team *ranks, intptr_t handle, MPI_Status *status)
{
    MPI_Request request = request_of(handle);
    mpi_succeeds(ranks, MPI_Wait(&request, status));
}

static void reduce(const team *ranks, void *words, int count, combination how)
{
    MPI_Datatype type = how == REDUCE_SUM || how == REDUCE_MAX ? MPI_DOUBLE : MPI_UINT64_T;
    MPI_Op operation = how == REDUCE_MAX ? MPI_MAX : how == REDUCE_OR ? MPI_BOR : MPI_SUM;
    mpi_succeeds(ranks, MPI_Allreduce(MPI_IN_PLACE, words, count, type, operation,
                                      team_communicator(ranks)));
}

static void broadcast(const team *ranks, void *data, int bytes, int root)
{
    mpi_succeeds(ranks, MPI_Bcast(data, bytes, MPI_BYTE, root, team_communicator(ranks)));
}

static void cast_vote(const team *ranks, vote *ballot)
{
    MPI_Request request = MPI_REQUEST_NULL;
    mpi_succeeds(ranks, MPI_Iallreduce(&ballot->mine, &ballot->all, 1, MPI_UNSIGNED, MPI_BOR,
                                       team_communicator(ranks), &request));
    ballot->handle = (intptr_t)request;
}

static void count_vote(const team *ranks, vote *ballot)
{
    wait_for(ranks, ballot->handle, MPI_STATUS_IGNORE);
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
    mpi_succeeds(ranks, MPI_Isend(letter->data, count, unit, letter->peer, letter->tag,
                                  team_communicator(ranks), &request));
    letter->handle = (intptr_t)request;
}

static void start_receive(const team *ranks, message *letter)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int count = 0;
    MPI_Datatype unit = unit_of(letter, &count);
    mpi_succeeds(ranks, MPI_Irecv(letter->data, count, unit, letter->peer, MPI_ANY_TAG,
                                  team_communicator(ranks), &request));
    letter->handle = (intptr_t)request;
}

static void finish(const team *ranks, message *letter)
{
    MPI_Status status = {.MPI_TAG = letter->tag};
    wait_for(ranks, letter->handle, &status);
    letter->tag = status.MPI_TAG;
}

static void progress(const team *ranks)
{
    int waiting = 0;
    mpi_succeeds(ranks, MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, team_communicator(ranks), &waiting,
                                   MPI_STATUS_IGNORE));
}

static team part_of(const team *ranks, int code, MPI_Comm comm)
{
    return mpi_succeeds(ranks, code) && comm != MPI_COMM_NULL
               ? team_of(comm, ranks->fault)
               : (team){.size = 1, .threads = 1, .fault = ranks->fault};
}

static team split(const team *ranks, int group)
{
    MPI_Comm comm = MPI_COMM_NULL;
    const int code = MPI_Comm_split(team_communicator(ranks), group >= 0 ? group : MPI_UNDEFINED,
                                    ranks->rank, &comm);
    return part_of(ranks, code, comm);
}

static team node(const team *ranks)
{
    MPI_Comm comm = MPI_COMM_NULL;
    const int code = MPI_Comm_split_type(team_communicator(ranks), MPI_COMM_TYPE_SHARED,
                                         ranks->rank, MPI_INFO_NULL, &comm);
    return part_of(ranks, code, comm);
}

static void release(const team *ranks)
{
    MPI_Comm comm = team_communicator(ranks);
    mpi_succeeds(ranks, MPI_Comm_free(&comm));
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
                                            .node = node,
                                            .algebra = &SCALAPACK};

team team_of(MPI_Comm comm, gbqd_error *fault)
{
    team ranks = {&BETWEEN_PROCESSES, (intptr_t)comm, .size = 1, .threads = 1, .fault = fault};
    mpi_succeeds(&ranks, MPI_Comm_rank(comm, &ranks.rank));
    mpi_succeeds(&ranks, MPI_Comm_size(comm, &ranks.size));
    return ranks;
}
