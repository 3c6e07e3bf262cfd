/* Matrices dealt out over MPI ranks. */
#ifndef GBQD_MPI_SCALAPACK_H
#define GBQD_MPI_SCALAPACK_H

#include "base/block/grid.h"

extern const grid_algebra SCALAPACK;

#endif
