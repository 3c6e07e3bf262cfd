/* The matrix whose eigenvectors are wanted, made ready for band solves and residuals. */
#ifndef GBQD_VECTORS_SUBJECT_H
#define GBQD_VECTORS_SUBJECT_H

#include "band/gather.h"
#include "lattice/assemble.h"
#include "lattice/problem.h"

#include <complex.h>

/* A frame is a list of exponents by place. It stands for the matrix M_ij 2^(frame[j] - frame[i]).
 */
typedef enum {
    BALANCED_FRAME,
    USER_FRAME,
    FRAMES
} frame_kind;

typedef struct {
    const sparse *matrix; /* M: the user's entries, or those in `product` */
    assembled product;    /* of a lattice; the eigenvalues are M's times 2^product.exponent */
    partition groups;
    prepared bands; /* M's parts, neither scaled nor transposed */
    gbqd_index *frames[FRAMES];
    double *user_values; /* the entries of the user's matrix A, over 2^user_exponent */
    gbqd_index user_exponent;
    double user_norm; /* Frobenius, of `user_values` */
} subject;

/* `result` points into itself and into `input`, so neither may move. Free it also after a failure.
 * Collective. */
gbqd_status subject_create(const team *ranks, const problem *input, subject *result,
                           gbqd_error *error);

/* |A x - lambda x| / |A|_F, for x in the user's ordering and scaling. */
double subject_residual(const subject *source, double complex lambda, const double complex *x);

void subject_free(subject *source);

#endif
