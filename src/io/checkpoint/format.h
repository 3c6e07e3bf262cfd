/* What the checkpoint's writer and reader share: names, the header, and the sums.
 * docs/checkpoint-format.md describes the format. */
#ifndef GBQD_CHECKPOINT_FORMAT_H
#define GBQD_CHECKPOINT_FORMAT_H

#include "io/checkpoint/checkpoint.h"
#include "io/hdf5/hdf5_file.h"

#define ROOT_GROUP ""
#define INPUT_GROUP "/input"
#define STATE_GROUP "/state"
#define BAND_GROUP "/band"
#define MATRIX_START INPUT_GROUP "/row_start"
#define MATRIX_DEGREE INPUT_GROUP "/degree"
#define MATRIX_COLUMN INPUT_GROUP "/column"

/* The imaginary parts of the input lattice. */
#define IMAGINARY_GROUP "/input_imag"

/* The dataset of each plane of a sparse matrix. */
static inline const char *matrix_plane_name(int plane)
{
    return (const char *[PLANES]){INPUT_GROUP "/value", INPUT_GROUP "/value_imag",
                                  INPUT_GROUP "/b_value", INPUT_GROUP "/b_value_imag"}[plane];
}

static inline const char *slice_name(int kind)
{
    return (const char *[SLICES]){BAND_GROUP "/columns", BAND_GROUP "/eigenvectors",
                                  BAND_GROUP "/left_eigenvectors"}[kind];
}

enum {
    CHECKPOINT_FORMAT_VERSION = 2
};

/* The root attributes. */
typedef struct {
    int64_t format_version;
    int64_t sweep;
    int64_t has_current; /* otherwise the root's lattice is only a second name for the input's */
    uint64_t fingerprint;
    uint64_t checksum;
} checkpoint_header;

/* The header for `content`, whose `current` and `state` are not NULL. Collective. */
checkpoint_header checkpoint_header_of(const team *ranks, const checkpoint_view *content);

/* Refuses, as bad input, an open file whose datasets do not give the sums in its header.
 * Collective. */
gbqd_status checkpoint_check_sums(const team *ranks, const hdf5_file *file,
                                  const checkpoint_header *header, gbqd_error *error);

#endif
