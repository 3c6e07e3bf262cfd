/* The output files. Each appears whole or not at all. */
#ifndef GBQD_FORMATS_RESULTS_H
#define GBQD_FORMATS_RESULTS_H

#include "methods/vectors/vectors.h"

#include <stdio.h>

enum {
    RESULT_FORMAT_VERSION = 1
};

typedef struct {
    const spectrum *found;
    eigenvectors *vectors; /* count 0 for none */
    const char *status;
    const char *checked;
    gbqd_index sweeps;
    const char *config;
    int bits;
    eigenvectors *left_vectors;    /* of the same eigenvalues; may be NULL */
    const gbqd_index *vector_rows; /* the components that they have; NULL for all */
    const char *region;            /* that was counted; NULL if all eigenvalues were asked for */
    gbqd_index in_region;
} result_view;

/* All ranks turn numbers into text, and rank 0 writes it. Collective. */
gbqd_status result_write_csv(const team *ranks, const char *path, const spectrum *found,
                             gbqd_error *error);

/* Rank 0's way to eigenvectors that other ranks have written. It stays good when the file is
 * renamed or replaced. */
typedef struct {
    FILE *stream;          /* or NULL */
    gbqd_index offsets[2]; /* in bytes, of the right and the left ones */
} stored_vectors;

/* Each rank writes the eigenvectors that it has, or they go to rank 0 if some cannot reach the
 * file. Collective. */
gbqd_status result_write_hdf5(const team *ranks, const char *path, const result_view *result,
                              stored_vectors *stored, gbqd_error *error);

/* Each of the `count` samples is 1 + n (theta + 1) numbers: the sweep, then for each row the norms
 * of its q blocks and of its e blocks. Not collective. */
gbqd_status history_write_csv(const char *path, const lattice_shape *shape, const double *samples,
                              gbqd_index count, gbqd_error *error);

#endif
