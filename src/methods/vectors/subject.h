/* The matrix whose eigenvectors are wanted, made ready for band solves and residuals. */
#ifndef GBQD_VECTORS_SUBJECT_H
#define GBQD_VECTORS_SUBJECT_H

#include "matrix/band/gather.h"
#include "matrix/lattice/assemble.h"
#include "matrix/problem.h"

#include <complex.h>

/* A frame is a list of exponents by place. It stands for the matrix M_ij 2^(frame[j] - frame[i]);
 * a pencil's rows get scales of their own.
 */
typedef enum {
    BALANCED_FRAME,
    USER_FRAME,
    FRAMES
} frame_kind;

/* A matrix as the user has it, over 2^exponent. */
typedef struct {
    double complex *values;
    gbqd_index exponent;
    double norm; /* Frobenius, of `values` */
} user_matrix;

typedef struct {
    const sparse *matrix; /* M: the user's entries, or those in `product` */
    assembled product;    /* of a lattice; the eigenvalues are M's times 2^product.exponent */
    sparse adjoint;       /* of that, which M is for left vectors */
    partition groups;
    prepared bands; /* M's parts, neither scaled nor transposed */
    gbqd_index *frames[FRAMES];
    user_matrix a;
    user_matrix b;     /* without values, unless it is a pencil */
    node_memory store; /* of the groups, the frames and those values */
} subject;

/* `result` points into itself and into `input`, so neither may move. Free it also after a failure.
 * Collective. */
gbqd_status subject_create(const team *ranks, const problem *input, bool left, subject *result,
                           gbqd_error *error);

/* |A x - lambda x| / |A|_F, for x in the user's ordering and scaling. For a pencil it is
 * |A x - lambda B x| / (|A|_F + |lambda| |B|_F), and |B x| / |B|_F where lambda is infinite. */
double subject_residual(const subject *source, double complex lambda, const double complex *x);

void subject_free(subject *source);

#endif
