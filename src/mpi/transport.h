/* Teams of MPI ranks. */
#ifndef GBQD_MPI_TRANSPORT_H
#define GBQD_MPI_TRANSPORT_H

#include "team/team.h"

#include <mpi.h>

/* On the communicator itself; team_split() makes a private copy. */
team team_of(MPI_Comm comm);

MPI_Comm team_communicator(const team *ranks);

#endif
