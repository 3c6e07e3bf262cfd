#include "base/team.h"

#include <time.h>

/* MPI counts are ints, and a reduction buffers what it is given. */
enum {
    PIECE = 1 << 22
};

team team_alone(void)
{
    return (team){MPI_COMM_NULL, 0, 1};
}

team team_of(MPI_Comm comm)
{
    team ranks = {comm, 0, 1};
    MPI_Comm_rank(comm, &ranks.rank);
    MPI_Comm_size(comm, &ranks.size);
    return ranks;
}

void team_spread_error(const team *ranks, gbqd_error *error)
{
    if (ranks->size == 1) {
        return;
    }
    int first = error->status != GBQD_OK ? ranks->rank : ranks->size;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, ranks->comm);
    if (first < ranks->size) {
        team_broadcast(ranks, error, sizeof *error, first);
    }
}

void team_broadcast(const team *ranks, void *data, size_t bytes, int root)
{
    for (size_t done = 0; ranks->size > 1 && done < bytes; done += PIECE) {
        int count = (int)index_min((gbqd_index)(bytes - done), PIECE);
        MPI_Bcast((char *)data + done, count, MPI_BYTE, root, ranks->comm);
    }
}

static void reduce_words(const team *ranks, void *words, gbqd_index count, MPI_Datatype type,
                         MPI_Op operation)
{
    for (gbqd_index done = 0; ranks->size > 1 && done < count; done += PIECE) {
        MPI_Allreduce(MPI_IN_PLACE, (uint64_t *)words + done, (int)index_min(count - done, PIECE),
                      type, operation, ranks->comm);
    }
}

void team_sum(const team *ranks, double *values, gbqd_index count)
{
    reduce_words(ranks, values, count, MPI_DOUBLE, MPI_SUM);
}

void team_max(const team *ranks, double *values, gbqd_index count)
{
    reduce_words(ranks, values, count, MPI_DOUBLE, MPI_MAX);
}

uint64_t team_sum_bits(const team *ranks, uint64_t value)
{
    reduce_words(ranks, &value, 1, MPI_UINT64_T, MPI_SUM);
    return value;
}

void team_merge(const team *ranks, void *words, gbqd_index count)
{
    reduce_words(ranks, words, count, MPI_UINT64_T, MPI_BOR);
}

span even_share(gbqd_index total, gbqd_index shares, gbqd_index index)
{
    gbqd_index size = total / shares;
    gbqd_index larger = total % shares;
    return (span){index * size + index_min(index, larger), size + (index < larger)};
}

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
