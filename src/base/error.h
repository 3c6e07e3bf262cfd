/* Errors and checked allocation.
 *
 * Inside the library `error` is never NULL and is sticky: the first failure stays. A function can
 * therefore make several allocations and test error->status once. */
#ifndef GBQD_BASE_ERROR_H
#define GBQD_BASE_ERROR_H

#include "base/memory.h"

#include <gbqd/gbqd.h>
#include <stdbool.h>
#include <stddef.h>

/* Records a failure unless one is recorded already. */
void error_record(gbqd_error *error, gbqd_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Of the failure that has just been recorded. */
void error_set_cause(gbqd_error *error, gbqd_cause cause);

/* Records a failure and yields `status`; a macro, so that static analysis sees the value. */
#define fail(error, status, ...) (error_record(error, status, __VA_ARGS__), (status))

/* `count` zeroed items, aligned for any vector unit; release them with free().
 * NULL, with the failure recorded, when the size overflows or memory is short. */
void *allocate(gbqd_error *error, gbqd_index count, size_t size);

/* The same without the zeros, so that pages which are never used cost nothing. */
void *allocate_unset(gbqd_error *error, gbqd_index count, size_t size);

/* Zeros too, but only as aligned as malloc() has them; a page costs nothing until it is used. */
void *allocate_untouched(gbqd_error *error, gbqd_index count, size_t size);

/* realloc() with the same checks. On failure `memory` stays valid. New items are not zeroed. */
void *reallocate(gbqd_error *error, void *memory, gbqd_index count, size_t size);

/* A copy of `count` items, as from allocate(). */
void *duplicate(gbqd_error *error, const void *memory, gbqd_index count, size_t size);

static inline gbqd_index index_min(gbqd_index a, gbqd_index b)
{
    return a < b ? a : b;
}

static inline gbqd_index index_max(gbqd_index a, gbqd_index b)
{
    return a > b ? a : b;
}

#endif
