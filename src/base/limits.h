/* The largest inputs we accept. Within them no size in the library overflows 64 bits, and a
 * block's entries and a matrix's rows can be counted in the int that LAPACK and MPI take. */
#ifndef GBQD_BASE_LIMITS_H
#define GBQD_BASE_LIMITS_H

enum {
    MAX_ORDER = 100000000, /* n p, or the rows of a matrix */
    MAX_P = 32768,
    MAX_THETA = 1024,
    MAX_THREADS = 1024,
    MAX_BITS = 1 << 20
};

#endif
