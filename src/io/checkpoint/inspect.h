/* Finding out what the file at a checkpoint's path is. */
#ifndef GBQD_CHECKPOINT_INSPECT_H
#define GBQD_CHECKPOINT_INSPECT_H

#include "io/checkpoint/format.h"

typedef enum {
    FOUND_CHECKPOINT,
    FOUND_NOTHING,
    FOUND_DAMAGED,
    FOUND_NOT_HDF5, /* a wrecked checkpoint, or somebody's file */
    FOUND_REFUSED   /* neither to be used nor replaced */
} finding;

typedef struct {
    finding found;
    checkpoint_header header;
    gbqd_error reason; /* unless a checkpoint was found */
    hdf5_file file;
} inspection;

/* Opens `path` on every rank and checks all of it. `fingerprint` is that of the wanted problem, or
 * NULL for any. Only a failure of the system goes to `error`. Whatever this returns, end with
 * inspection_close(). Collective. */
gbqd_status checkpoint_inspect(const team *ranks, const char *path, const uint64_t *fingerprint,
                               inspection *result, gbqd_error *error);
void inspection_close(inspection *result);

/* Refuses, as bad input, to let a checkpoint with this fingerprint replace `path` and the file
 * before it. Reads only headers. Not collective. */
gbqd_status checkpoint_may_replace(const char *path, uint64_t fingerprint, gbqd_error *error);

#endif
