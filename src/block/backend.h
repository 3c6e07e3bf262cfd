/* The choices of kernel that a user can force. */
#ifndef GBQD_BLOCK_BACKEND_H
#define GBQD_BLOCK_BACKEND_H

/* For a group of one rank. Larger groups always use ScaLAPACK. */
typedef enum {
    BACKEND_AUTO,
    BACKEND_SIMD,
    BACKEND_LAPACK
} block_backend;

/* The widest vector instructions to use, if the processor has them. */
typedef enum {
    INSTRUCTIONS_AUTO,
    INSTRUCTIONS_PORTABLE,
    INSTRUCTIONS_AVX2,
    INSTRUCTIONS_AVX512
} instruction_set;

#endif
