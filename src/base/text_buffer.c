#include "base/text_buffer.h"

#include <stdarg.h>
#include <stdio.h>

void text_append(text_buffer *buffer, gbqd_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *grown = reallocate(error, buffer->text, buffer->length + length + 1, 1);
    if (!grown) {
        return;
    }
    va_start(arguments, format);
    vsnprintf(grown + buffer->length, (size_t)length + 1, format, arguments);
    va_end(arguments);
    buffer->text = grown;
    buffer->length += length;
}
