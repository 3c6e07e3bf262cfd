/* Inverse iteration for one eigenvector. */
#ifndef GBQD_VECTORS_INVERSE_H
#define GBQD_VECTORS_INVERSE_H

#include "methods/vectors/shifted.h"

enum {
    /* The most vectors that a new one is made orthogonal to, which bounds its cost. In a larger
     * cluster the random starts keep it independent of the rest. */
    MAX_EARLIER = 128
};

typedef struct {
    double complex value;
    bool real;     /* the value and the problem */
    uint64_t key;  /* of the random start */
    double offset; /* for a multiple eigenvalue, a little more than its uncertainty; else 0 */
    int earlier_count;
    const double complex *earlier[MAX_EARLIER]; /* vectors of the same cluster */
} vector_request;

typedef struct {
    shifted system;
    scaled *iterate;
    double complex *candidate;
} inverse_work;

/* Free it also after a failure. */
gbqd_status inverse_create(const subject *source, inverse_work *work, gbqd_error *error);

/* To unit length, with the largest component real and positive. False when only rounding noise was
 * left, which need not be independent of anything. */
bool vector_normalise(double complex *vector, gbqd_index order);

/* Writes a unit vector whose largest component is real and positive. Returns its residual. */
double inverse_iterate(inverse_work *work, const vector_request *request, double complex *vector);

void inverse_free(inverse_work *work);

#endif
