/* Sorting indices by a number. */
#ifndef GBQD_BASE_KEYED_H
#define GBQD_BASE_KEYED_H

#include "base/error.h"

typedef struct {
    double key;
    gbqd_index index;
} keyed_index;

/* By ascending key, and among equal keys by index, so that every C library gives one order. */
void keyed_sort(keyed_index *items, gbqd_index count);

#endif
