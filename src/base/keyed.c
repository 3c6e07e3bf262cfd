#include "base/keyed.h"

#include <stdlib.h>

static int compare_keyed(const void *left, const void *right)
{
    const keyed_index *a = left;
    const keyed_index *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->index > b->index) - (a->index < b->index);
}

void keyed_sort(keyed_index *items, gbqd_index count)
{
    qsort(items, (size_t)count, sizeof *items, compare_keyed);
}
