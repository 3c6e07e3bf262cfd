/* Moments or a discrete measure as written in a file. The numbers stay text, because rounding
 * them to double would lose more than all later steps together. */
#ifndef GBQD_MOMENTS_MOMENT_TEXT_H
#define GBQD_MOMENTS_MOMENT_TEXT_H

#include "base/error.h"

/* Every number is a plain C decimal such as -1.5e3. Each string and both arrays are owned. */
typedef struct {
    int theta;
    int p;
    gbqd_index n;
    gbqd_index count; /* of blocks */
    char **blocks;    /* [count][row][column]: moment k, or the weight at node k */
    char **nodes;     /* [count] for a measure, NULL for moments */
} moment_text;

void moment_text_free(moment_text *source);

#endif
