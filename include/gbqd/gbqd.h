/* gbqd: eigenvalues of band matrices and pencils.
 *
 * This header has the one-call solvers, which run in the calling process and make no MPI call.
 * <gbqd/core.h> has the solver with settings, <gbqd/solver.h> the same on MPI ranks, and
 * <gbqd/polynomial.h> the bi-orthogonal polynomials. */
#ifndef GBQD_GBQD_H
#define GBQD_GBQD_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GBQD_VERSION "1.0.0"
#define GBQD_API __attribute__((visibility("default")))

typedef int64_t gbqd_index;

typedef enum {
    GBQD_OK = 0,
    GBQD_ERROR_SYSTEM = 1, /* memory, disk, MPI */
    GBQD_ERROR_INPUT = 2,
    GBQD_UNFINISHED = 3 /* nothing failed, but there is no checked answer */
} gbqd_status;

enum {
    GBQD_MESSAGE_SIZE = 2048
};

/* Why a call did not return GBQD_OK. Public functions accept NULL in its place. */
typedef struct {
    gbqd_status status;
    char message[GBQD_MESSAGE_SIZE];
} gbqd_error;

/* What lies behind a status. Later versions may add causes. */
typedef enum {
    GBQD_CAUSE_OTHER,
    GBQD_CAUSE_MEMORY,  /* of GBQD_ERROR_SYSTEM */
    GBQD_CAUSE_STOPPED, /* of GBQD_UNFINISHED: by the monitor or a limit on the time */
    GBQD_CAUSE_REFUSED  /* of GBQD_ERROR_INPUT: a singular pencil, or a problem that the named route
                           cannot take */
} gbqd_cause;

GBQD_API gbqd_cause gbqd_error_cause(const gbqd_error *error);

/* The caller's arrays for a spectrum, each as long as the order of the matrix.
 * `error`, the estimated absolute error of each eigenvalue, may be NULL. */
typedef struct {
    double *real;
    double *imag;
    double *error;
} gbqd_spectrum;

/* A band matrix as LAPACK's dgbmv takes it: A(i, j) is entries[upper + i - j + j * stride]. */
typedef struct {
    gbqd_index order;
    gbqd_index lower;
    gbqd_index upper;
    const double *entries;
    gbqd_index stride;
} gbqd_band;

/* J = L(0) ... L(theta-1) R. The arrays are C arrays q[n][p][p], e[theta][n-1][p][p] and
 * b[n-1][p][p], indexed [row][column] in a block. A NULL b stands for identity blocks. */
typedef struct {
    gbqd_index theta;
    gbqd_index n;
    gbqd_index p;
    const double *q;
    const double *e;
    const double *b;
} gbqd_lattice;

/* The version of the library in use; GBQD_VERSION is that of the header. */
GBQD_API const char *gbqd_version(void);

/* Every eigenvalue, in descending modulus. GBQD_OK means checked against the input; look at
 * `error` for eigenvalues that double precision cannot fix. */
GBQD_API gbqd_status gbqd_band_eigenvalues(const gbqd_band *matrix, const gbqd_spectrum *spectrum,
                                           gbqd_error *error);
GBQD_API gbqd_status gbqd_lattice_eigenvalues(const gbqd_lattice *factors,
                                              const gbqd_spectrum *spectrum, gbqd_error *error);

/* For a band whose numbers are each two doubles, the real and the imaginary part, as zgbmv takes
 * it. */
GBQD_API gbqd_status gbqd_complex_band_eigenvalues(const gbqd_band *matrix,
                                                   const gbqd_spectrum *spectrum,
                                                   gbqd_error *error);

#ifdef __cplusplus
}
#endif

#endif
