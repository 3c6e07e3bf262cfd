/* Teams of MPI ranks. */
#ifndef GBQD_MPI_TRANSPORT_H
#define GBQD_MPI_TRANSPORT_H

#include "base/team/team.h"

#include <mpi.h>

/* On the communicator itself; team_split() makes a private copy. `fault` as in a team. */
team team_of(MPI_Comm comm, gbqd_error *fault);

/* Keeps the code of an MPI call as the team's fault, if it is a failure. */
bool mpi_succeeds(const team *ranks, int code);

MPI_Comm team_communicator(const team *ranks);

#endif
