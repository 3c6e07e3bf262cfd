#include "base/team/cores.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

/* Address space for a thread's stack, its heap and its BLAS buffer, with room to spare: OpenBLAS
 * tries for ever when it cannot map that buffer. */
static const double BYTES_A_THREAD = 0x1p29;

/* The count at the start of an environment variable; 0 if there is none. */
static long count_in(const char *name)
{
    const char *text = getenv(name);
    return text ? index_max(0, strtol(text, NULL, 10)) : 0;
}

/* A core that k ranks may run on counts 1/k. */
static double cores_of_rank(const team *ranks)
{
    cpu_set_t mine;
    double users[CPU_SETSIZE];
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    const bool known = sched_getaffinity(0, sizeof mine, &mine) == 0;
    for (int core = 0; core < CPU_SETSIZE; core++) {
        users[core] = known ? CPU_ISSET(core, &mine) != 0 : core < online;
    }
    team node = team_of_node(ranks);
    team_sum(&node, users, CPU_SETSIZE);
    team_release(&node);
    /* A launcher's other ranks count even if they are in no team with this one. */
    const long launched =
        index_max(count_in("OMPI_COMM_WORLD_LOCAL_SIZE"), count_in("MPI_LOCALNRANKS"));
    const long unbound = !known || CPU_COUNT(&mine) >= online ? launched : 0;
    double cores = 0;
    for (int core = 0; core < CPU_SETSIZE; core++) {
        if (known ? CPU_ISSET(core, &mine) : core < online) {
            cores += 1 / fmax(users[core], (double)unbound);
        }
    }
    return cores;
}

int threads_for_rank(const team *ranks)
{
    const double rounding = 1e-6; /* of a sum of fractions */
    const long most = count_in("OMP_NUM_THREADS");
    const double cores =
        fmin(cores_of_rank(ranks) + rounding, 1 + memory_left_to_map() / BYTES_A_THREAD);
    return (int)fmax(1, most > 0 ? fmin(cores, (double)most) : cores);
}
