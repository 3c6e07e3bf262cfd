/* Checkpoints. Every function is collective. */
#ifndef GBQD_CHECKPOINT_CHECKPOINT_H
#define GBQD_CHECKPOINT_CHECKPOINT_H

#include "base/team/slice.h"
#include "io/checkpoint/record.h"
#include "matrix/problem.h"

#include <stdlib.h>

/* The arrays that stay dealt out over the ranks. */
enum {
    SLICE_COLUMNS, /* of a band that is being reduced */
    SLICE_VECTORS,
    SLICE_LEFT_VECTORS,
    SLICES
};

/* What is written. */
typedef struct {
    const problem *input;
    const lattice *current; /* in any rows and tiles; NULL when no sweeps are under way */
    gbqd_index sweep;
    const record *state;
    slice slices[SLICES]; /* {0} for none */
} checkpoint_view;

/* What is read. Lattices come as from lattice_create_share(). */
typedef struct {
    int64_t format_version;
    problem input;
    lattice current; /* shape.n is 0 when none was written */
    gbqd_index sweep;
    record state;
    slice slices[SLICES];            /* in even shares */
    char warning[GBQD_MESSAGE_SIZE]; /* names a damaged file that was passed over, or is empty */
} checkpoint;

/* The same for the same problem, whatever the layout. */
uint64_t problem_fingerprint(const team *ranks, const problem *input);

/* Whether there is anything to resume from: `path` or the checkpoint before it. */
bool checkpoint_exists(const team *ranks, const char *path);

/* Reads `path`, or the checkpoint before it when that is damaged or missing. A newer format is
 * refused, and so is another problem than `expected`, unless that is NULL. */
gbqd_status checkpoint_read(const team *ranks, const char *path, const problem *expected,
                            checkpoint *result, gbqd_error *error);

/* Refuses, as bad input, a `path` whose file we must not replace: a checkpoint of another problem
 * or a newer format, or a sound file that is no checkpoint. */
gbqd_status checkpoint_check_target(const team *ranks, const char *path, const problem *input,
                                    gbqd_error *error);

/* Replaces `path` and keeps the one before. After a failure both are as they were. */
gbqd_status checkpoint_write(const team *ranks, const char *path, const checkpoint_view *content,
                             gbqd_error *error);

static inline void checkpoint_free(checkpoint *content)
{
    problem_free(&content->input);
    lattice_free(&content->current);
    record_free(&content->state);
    for (int k = 0; k < SLICES; k++) {
        free(content->slices[k].numbers);
    }
    *content = (checkpoint){0};
}

#endif
