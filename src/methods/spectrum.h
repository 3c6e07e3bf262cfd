/* The eigenvalues as the user gets them. */
#ifndef GBQD_METHODS_SPECTRUM_H
#define GBQD_METHODS_SPECTRUM_H

#include "matrix/band/prepare.h"
#include "methods/selection.h"
#include "roots/estimates.h"

#include <stdlib.h>

enum {
    NO_PART = -1
};

/* How much of the spectrum a list holds. As {0}, all. */
typedef struct {
    bool is_partial;
    selection known;    /* a region in which it lacks none */
    double level;       /* of the request's key, up to which it lacks none */
    gbqd_index skipped; /* below all that it has, under SELECT_INDEX */
    double scale;       /* stands for the spectral radius */
} coverage;

/* `values` in descending modulus, so infinite ones first. Those of a real problem have their
 * conjugate pairs exact and adjacent, the upper one first, unless a choice has parted them. */
typedef struct {
    gbqd_index order; /* of the matrix */
    gbqd_index count;
    double complex *values;
    double *errors;
    double *sensitivities;
    int32_t *parts; /* the irreducible part that each belongs to, or NO_PART */
    int32_t *rows;  /* of their estimates */
    coverage covered;
} spectrum;

/* Of estimates that are sorted and have their rows, after so many infinite eigenvalues. */
spectrum spectrum_of(const prepared *matrix, const estimate *items, gbqd_index count,
                     gbqd_index infinite, gbqd_error *error);

/* Those at some places, which ascend. */
spectrum spectrum_at(const spectrum *found, const gbqd_index *places, gbqd_index count,
                     gbqd_error *error);

/* The largest finite modulus, or what stands for it. */
double spectrum_radius(const spectrum *found);

void spectrum_free(spectrum *found);

#endif
