/* The eigenvalues as the user gets them. */
#ifndef GBQD_METHODS_SPECTRUM_H
#define GBQD_METHODS_SPECTRUM_H

#include "base/scaled.h"

#include <stdlib.h>

enum {
    NO_PART = -1
};

/* `values` in descending modulus, so infinite ones first. Those of a real problem have their
 * conjugate pairs exact and adjacent, the upper one first. */
typedef struct {
    gbqd_index order; /* of the matrix */
    gbqd_index count;
    double complex *values;
    double *errors;
    double *sensitivities;
    int32_t *parts; /* the irreducible part that each belongs to, or NO_PART */
} spectrum;

static inline void spectrum_free(spectrum *found)
{
    free(found->values);
    free(found->errors);
    free(found->sensitivities);
    free(found->parts);
    *found = (spectrum){0};
}

#endif
