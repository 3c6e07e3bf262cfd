/* What is done once in a process, before the BLAS and LAPACK are used. */
#ifndef GBQD_BLOCK_BLAS_READY_H
#define GBQD_BLOCK_BLAS_READY_H

#include "base/error.h"

/* Refuses a LAPACK with 64-bit integers, and has the BLAS take its buffer. Not collective. */
gbqd_status blas_make_ready(gbqd_error *error);

#endif
