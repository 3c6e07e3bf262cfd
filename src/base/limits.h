/* The largest inputs we accept. Within them no size in the library overflows 64 bits, and a
 * block's entries and a matrix's rows can be counted in the int that LAPACK and MPI take. */
#ifndef GBQD_BASE_LIMITS_H
#define GBQD_BASE_LIMITS_H

enum {
    MAX_ORDER = 100000000, /* n p, or the rows of a matrix */
    MAX_P = 32768,
    MAX_THETA = 1024,
    MAX_THREADS = 1024,
    MAX_BITS = 1 << 20,
    MAX_UNPACKED_GIB =
        64,             /* of a file; six times a tridiagonal matrix of the largest order as text */
    BYTES_A_ROW = 400,  /* about what a solve keeps for each eigenvalue of the narrowest band */
    BYTES_AN_ENTRY = 84 /* while they are sorted */
};

#endif
