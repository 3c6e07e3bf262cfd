/* What the public functions of <gbqd/polynomial.h> share. */
#ifndef GBQD_API_MOMENT_HANDLE_H
#define GBQD_API_MOMENT_HANDLE_H

#include "matrix/moments/moment_source.h"

struct gbqd_moments {
    gbqd_moment_data data; /* points into the two copies */
    void *blocks;
    void *nodes;
};

/* The caller's error, or `spare` in place of NULL, cleared. */
static inline gbqd_error *fresh_error(gbqd_error *given, gbqd_error *spare)
{
    gbqd_error *error = given ? given : spare;
    error->status = GBQD_OK;
    error->message[0] = '\0';
    return error;
}

/* Each returns false, with bad input recorded, unless its argument is in order. */
bool check_range(const char *name, gbqd_index value, gbqd_index least, gbqd_index greatest,
                 gbqd_error *error);
bool check_numbers(const char *name, gbqd_numbers numbers, double count, gbqd_error *error);

static inline bool check_pointer(const char *name, const void *pointer, gbqd_error *error)
{
    if (!pointer) {
        error_record(error, GBQD_ERROR_INPUT, "%s is NULL", name);
    }
    return pointer != NULL;
}

#endif
