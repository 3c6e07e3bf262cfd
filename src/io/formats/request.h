/* A file to read a problem from, and what settles its ambiguities. */
#ifndef GBQD_FORMATS_REQUEST_H
#define GBQD_FORMATS_REQUEST_H

#include <stdbool.h>

typedef enum {
    LAYOUT_AUTO,
    LAYOUT_DENSE,
    LAYOUT_TRIPLETS
} table_layout;

typedef enum {
    BASE_AUTO,
    BASE_ZERO,
    BASE_ONE
} index_base;

typedef struct {
    const char *path;
    const char *variable; /* NULL for the only square matrix */
    const char *not_this; /* a variable that is the other matrix of a pencil, or NULL */
    bool is_b;            /* for the messages */
    table_layout layout;
    index_base base;
} file_request;

static inline const char *variable_key(const file_request *request)
{
    return request->is_b ? "problem.b_variable" : "problem.variable";
}

#endif
