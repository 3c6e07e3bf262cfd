/* Ranges of indices. */
#ifndef GBQD_BASE_SPAN_H
#define GBQD_BASE_SPAN_H

#include "base/error.h"

/* Items first ... first + count - 1. */
typedef struct {
    gbqd_index first;
    gbqd_index count;
} span;

static inline gbqd_index span_end(span items)
{
    return items.first + items.count;
}

static inline span span_overlap(span a, span b)
{
    gbqd_index first = index_max(a.first, b.first);
    return (span){first, index_max(0, index_min(span_end(a), span_end(b)) - first)};
}

/* Share `index` of `total` items cut into `shares` contiguous, nearly equal shares. */
static inline span even_share(gbqd_index total, gbqd_index shares, gbqd_index index)
{
    gbqd_index size = total / shares;
    gbqd_index larger = total % shares;
    return (span){index * size + index_min(index, larger), size + (index < larger)};
}

#endif
