/* The one public function that knows MPI. */
#include "base/mpi/transport.h"
#include "interfaces/api/handle.h"

#include <gbqd/solver.h>

static bool mpi_is_running(void)
{
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

gbqd_status gbqd_solver_create(MPI_Comm comm, gbqd_solver **solver, gbqd_error *error)
{
    gbqd_error own = {0};
    gbqd_error fault = {0};
    team ranks = team_alone();
    if (comm != MPI_COMM_NULL && mpi_is_running()) {
        ranks = team_of(comm, &fault);
    } else if (comm != MPI_COMM_NULL) {
        error_record(&own, GBQD_ERROR_INPUT,
                     "MPI is not running; call MPI_Init first, or pass MPI_COMM_NULL");
    }
    solver_create_on(&ranks, solver, &own);
    return hand_over(&own, error);
}
