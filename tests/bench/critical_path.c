/* Preloaded into gbqd_mpi, this finds the time of a run with a core for each rank, on a machine
 * that has fewer. It adds up each rank's processor time outside MPI on three clocks. A collective
 * call moves all on to the latest of its ranks; a message moves the last on to the time it was
 * sent. None counts the time that data spend on their way.
 *
 * A virtual machine may stand still and charge that time to whichever rank was running, which puts
 * all of it on the path. A timer tells such a stall from work, since it gets no ticks through. The
 * first clock counts stalls, and the others do not. */
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <time.h>

enum {
    WITH_STALLS,
    BY_COLLECTIVES,
    BY_MESSAGES_TOO,
    CLOCKS,
    MOST_RECEIVES = 8, /* under way at once */
    TICK_MICROSECONDS = 10000
};

static const double SHORTEST_STALL = 0.08;

static _Thread_local volatile double last_tick;
static _Thread_local volatile double stalled; /* since the rank left MPI */
static double clocks[CLOCKS];
static volatile double left_mpi;
static MPI_Comm stamps; /* carries the time of each message */
static struct {
    MPI_Request request;
    int sender;
} receives[MOST_RECEIVES];
static int receive_count;

static double processor_seconds(void)
{
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

static void tick(int number)
{
    (void)number;
    const double now = processor_seconds();
    const double silence = now - (last_tick > left_mpi ? last_tick : left_mpi);
    stalled += silence > SHORTEST_STALL ? silence - TICK_MICROSECONDS / 1e6 : 0;
    last_tick = now;
}

static void enter(void)
{
    const double lost = stalled;
    const double charged = processor_seconds() - left_mpi;
    clocks[WITH_STALLS] += charged;
    clocks[BY_COLLECTIVES] += charged - lost;
    clocks[BY_MESSAGES_TOO] += charged - lost;
}

static void meet(MPI_Comm comm)
{
    enter();
    PMPI_Allreduce(MPI_IN_PLACE, clocks, CLOCKS, MPI_DOUBLE, MPI_MAX, comm);
}

static int leave(int code)
{
    left_mpi = processor_seconds();
    stalled = 0;
    return code;
}

static int rank_in_world(MPI_Comm comm, int rank)
{
    MPI_Group own;
    MPI_Group world;
    int found = 0;
    PMPI_Comm_group(comm, &own);
    PMPI_Comm_group(stamps, &world);
    PMPI_Group_translate_ranks(own, 1, &rank, world, &found);
    PMPI_Group_free(&own);
    PMPI_Group_free(&world);
    return found;
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    const int code = PMPI_Init_thread(argc, argv, required, provided);
    PMPI_Comm_dup(MPI_COMM_WORLD, &stamps);
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = tick, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, TICK_MICROSECONDS}, {0, TICK_MICROSECONDS}},
              NULL);
    return leave(code);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    meet(comm);
    return leave(PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm));
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
    meet(comm);
    return leave(PMPI_Bcast(buffer, count, datatype, root, comm));
}

int MPI_Comm_split(MPI_Comm comm, int color, int key, MPI_Comm *newcomm)
{
    meet(comm);
    return leave(PMPI_Comm_split(comm, color, key, newcomm));
}

int MPI_Comm_split_type(MPI_Comm comm, int split_type, int key, MPI_Info info, MPI_Comm *newcomm)
{
    meet(comm);
    return leave(PMPI_Comm_split_type(comm, split_type, key, info, newcomm));
}

int MPI_Iallreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm, MPI_Request *request)
{
    enter();
    return leave(PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request));
}

int MPI_Iprobe(int source, int tag, MPI_Comm comm, int *flag, MPI_Status *status)
{
    enter();
    return leave(PMPI_Iprobe(source, tag, comm, flag, status));
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    enter();
    PMPI_Send(&clocks[BY_MESSAGES_TOO], 1, MPI_DOUBLE, rank_in_world(comm, dest), 0, stamps);
    return leave(PMPI_Isend(buf, count, datatype, dest, tag, comm, request));
}

int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    enter();
    const int code = PMPI_Irecv(buf, count, datatype, source, tag, comm, request);
    if (receive_count == MOST_RECEIVES) {
        fputs("critical path: too many receives; ScaLAPACK's are not followed\n", stderr);
        return PMPI_Abort(comm, 1);
    }
    receives[receive_count].request = *request;
    receives[receive_count++].sender = rank_in_world(comm, source);
    return leave(code);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status)
{
    enter();
    for (int k = 0; k < receive_count; k++) {
        if (receives[k].request == *request) {
            double sent = 0;
            PMPI_Recv(&sent, 1, MPI_DOUBLE, receives[k].sender, 0, stamps, MPI_STATUS_IGNORE);
            clocks[BY_MESSAGES_TOO] =
                sent > clocks[BY_MESSAGES_TOO] ? sent : clocks[BY_MESSAGES_TOO];
            receives[k] = receives[--receive_count];
            break;
        }
    }
    return leave(PMPI_Wait(request, status));
}

int MPI_Finalize(void)
{
    int rank = 0;
    meet(MPI_COMM_WORLD);
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0) {
        fprintf(stderr, "path: seconds: charged %.4f, collectives %.4f, messages %.4f\n",
                clocks[WITH_STALLS], clocks[BY_COLLECTIVES], clocks[BY_MESSAGES_TOO]);
    }
    PMPI_Comm_free(&stamps);
    return PMPI_Finalize();
}
