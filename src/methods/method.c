#include "methods/method.h"

#include <stdarg.h>
#include <stdio.h>

failure failure_of(failure_kind kind, const char *advice, const char *format, ...)
{
    failure failed = {.kind = kind, .advice = advice, .slot = -1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failed.cause, sizeof failed.cause, format, arguments);
    va_end(arguments);
    return failed;
}
