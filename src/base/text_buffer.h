/* A string that grows. */
#ifndef GBQD_BASE_TEXT_BUFFER_H
#define GBQD_BASE_TEXT_BUFFER_H

#include "base/error.h"

/* Starts as {0}; release `text` with free(). */
typedef struct {
    char *text;
    gbqd_index length;
} text_buffer;

/* Appends as printf does. When memory is short the text stays as it was and `error` says so. */
void text_append(text_buffer *buffer, gbqd_error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
