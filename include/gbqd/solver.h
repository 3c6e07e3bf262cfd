/* The solver of <gbqd/core.h> on the ranks of an MPI communicator. */
#ifndef GBQD_SOLVER_H
#define GBQD_SOLVER_H

#include <gbqd/core.h>

#if defined(__cplusplus) && !defined(OMPI_SKIP_MPICXX)
#define OMPI_SKIP_MPICXX 1 /* MPI's C++ bindings would need a library of their own */
#endif
#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Collective. With MPI_COMM_NULL the solver works in this process alone, and makes no MPI call. */
GBQD_API gbqd_status gbqd_solver_create(MPI_Comm comm, gbqd_solver **solver, gbqd_error *error);

#ifdef __cplusplus
}
#endif

#endif
