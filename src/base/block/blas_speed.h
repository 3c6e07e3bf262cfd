/* Whether the BLAS makes use of the processor. */
#ifndef GBQD_BLOCK_BLAS_SPEED_H
#define GBQD_BLOCK_BLAS_SPEED_H

#include <stdbool.h>

/* Times a small product against our own, which takes about a millisecond. */
bool blas_is_slow(void);

#endif
