/* Squares of the plane in a heap, the one of least key first. */
#ifndef GBQD_SEARCH_BOXES_H
#define GBQD_SEARCH_BOXES_H

#include "base/scaled.h"

typedef struct {
    double key; /* no point of it has a lower one */
    double complex centre;
    double half; /* of its side */
    gbqd_index part;
} box;

/* Starts as {0}; release `items` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    box *items;
} box_heap;

void boxes_push(box_heap *heap, box square, gbqd_error *error);

/* It is not empty. */
box boxes_pop(box_heap *heap);

#endif
