#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    ALIGNMENT = 64, /* a cache line, and the widest vector */
    HUGE_PAGE = 1 << 21,
    /* The struct cannot grow, so the cause lies behind the end of the longest message. */
    CAUSE_AT = GBQD_MESSAGE_SIZE - 1
};

void error_record(gbqd_error *error, gbqd_status status, const char *format, ...)
{
    if (error->status != GBQD_OK) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, CAUSE_AT, format, arguments);
    va_end(arguments);
    error->message[CAUSE_AT] = GBQD_CAUSE_OTHER;
    error->status = status;
}

gbqd_cause gbqd_error_cause(const gbqd_error *error)
{
    return error->status == GBQD_OK ? GBQD_CAUSE_OTHER : (gbqd_cause)error->message[CAUSE_AT];
}

void error_set_cause(gbqd_error *error, gbqd_cause cause)
{
    error->message[CAUSE_AT] = (char)cause;
}

/* The bytes to ask for, never 0; or 0 when the request cannot be met. */
static size_t checked_bytes(gbqd_index count, size_t size)
{
    size_t bytes = 0;
    if (count < 0 || __builtin_mul_overflow((size_t)count, size, &bytes)) {
        return 0;
    }
    /* The kernel grants more than it has and kills the process later, so refuse here. */
    const size_t surely_present = (size_t)1 << 26;
    if (bytes > surely_present && (double)bytes > memory_limit()) {
        return 0;
    }
    return bytes > 0 ? bytes : 1;
}

static void *out_of_memory(gbqd_error *error, gbqd_index count, size_t size)
{
    if (error->status == GBQD_OK) {
        error_record(error, GBQD_ERROR_SYSTEM, "out of memory: cannot allocate %.1f MB",
                     (double)count * (double)size / 1e6);
        error_set_cause(error, GBQD_CAUSE_MEMORY);
    }
    return NULL;
}

static void *with_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t before = -(uintptr_t)memory % HUGE_PAGE;
    if (bytes >= before + HUGE_PAGE) {
        madvise((char *)memory + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
#endif
    return memory;
}

void *allocate_untouched(gbqd_error *error, gbqd_index count, size_t size)
{
    const size_t bytes = checked_bytes(count, size);
    void *memory = bytes > 0 ? calloc(bytes, 1) : NULL;
    return memory ? with_huge_pages(memory, bytes) : out_of_memory(error, count, size);
}

void *allocate_unset(gbqd_error *error, gbqd_index count, size_t size)
{
    size_t bytes = checked_bytes(count, size);
    void *memory = NULL;
    const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : ALIGNMENT;
    if (bytes == 0 || posix_memalign(&memory, alignment, bytes) != 0) {
        return out_of_memory(error, count, size);
    }
    return with_huge_pages(memory, bytes);
}

void *allocate(gbqd_error *error, gbqd_index count, size_t size)
{
    void *memory = allocate_unset(error, count, size);
    return memory ? memset(memory, 0, (size_t)count * size) : NULL;
}

void *reallocate(gbqd_error *error, void *memory, gbqd_index count, size_t size)
{
    size_t bytes = checked_bytes(count, size);
    void *grown = bytes > 0 ? realloc(memory, bytes) : NULL;
    return grown ? grown : out_of_memory(error, count, size);
}

void *duplicate(gbqd_error *error, const void *memory, gbqd_index count, size_t size)
{
    void *copy = allocate_unset(error, count, size);
    if (copy && count > 0) {
        memcpy(copy, memory, (size_t)count * size);
    }
    return copy;
}
