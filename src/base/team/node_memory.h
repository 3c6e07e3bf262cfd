/* Arrays that every rank reads, of which the ranks on a machine hold one copy between them. */
#ifndef GBQD_TEAM_NODE_MEMORY_H
#define GBQD_TEAM_NODE_MEMORY_H

#include "base/team/team.h"

#include <stdlib.h>

/* Starts as {0}. A small one, or one that the system does not let ranks share, is each rank's own.
 */
typedef struct {
    void *data;
    size_t mapped; /* bytes; 0 if it is this rank's own */
    int sharer;    /* this rank's number among the */
    int sharers;
} node_memory;

/* Its content is not set. Collective; an earlier failure on one rank is agreed first. */
gbqd_status node_memory_create(const team *ranks, gbqd_index count, size_t size,
                               node_memory *memory, gbqd_error *error);

/* Not collective. */
void node_memory_free(node_memory *memory);

/* Those of so many items that this rank is to write. The others see them after the next collective
 * call, and must have finished reading by the one before. */
static inline span node_memory_share(const node_memory *memory, gbqd_index count)
{
    return even_share(count, index_max(1, memory->sharers), memory->sharer);
}

/* The place of a pointer to an array from allocate(), and the size of that array. */
typedef struct {
    void *pointer;
    gbqd_index count;
    size_t size;
} node_array;

enum {
    MOST_NODE_ARRAYS = 8
};

/* Moves rank 0's arrays into `memory`, and points every rank's pointers there; NULL stays NULL.
 * The other ranks' pointers must be NULL before. With one rank, or after a failure, nothing moves.
 * Collective as above. */
gbqd_status node_memory_spread(const team *ranks, const node_array *arrays, int count,
                               node_memory *memory, gbqd_error *error);

/* Releases an array that may have been moved. */
static inline void node_array_free(void *array, const node_memory *memory)
{
    if (!memory->data) {
        free(array);
    }
}

#endif
