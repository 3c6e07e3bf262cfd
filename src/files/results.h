/* The output files. Not collective: one rank writes. Each file appears whole or not at all. */
#ifndef GBQD_FILES_RESULTS_H
#define GBQD_FILES_RESULTS_H

#include "vectors/vectors.h"

enum {
    RESULT_FORMAT_VERSION = 1
};

typedef struct {
    const spectrum *found;
    const eigenvectors *vectors; /* count 0 for none */
    const char *status;
    const char *checked;
    gbqd_index sweeps;
    const char *config;
    int bits;
    const eigenvectors *left_vectors; /* of the same eigenvalues; may be NULL */
} result_view;

gbqd_status result_write_csv(const char *path, const spectrum *found, gbqd_error *error);
gbqd_status result_write_hdf5(const char *path, const result_view *result, gbqd_error *error);

/* Each of the `count` samples is 1 + n (theta + 1) numbers: the sweep, then for each row the norms
 * of its q blocks and of its e blocks. */
gbqd_status history_write_csv(const char *path, const lattice_shape *shape, const double *samples,
                              gbqd_index count, gbqd_error *error);

#endif
