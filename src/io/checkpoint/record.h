/* Named arrays of numbers, the same on every rank: the fields of a checkpoint's /state.
 * Counters are stored as doubles too, which is exact below 2^53. */
#ifndef GBQD_CHECKPOINT_RECORD_H
#define GBQD_CHECKPOINT_RECORD_H

#include "base/error.h"

enum {
    RECORD_NAME_SIZE = 32
};

typedef struct {
    char name[RECORD_NAME_SIZE];
    gbqd_index count;
    double *values;
} record_field;

typedef struct {
    gbqd_index count;
    record_field *fields;
} record;

/* Adds or replaces a field and returns its values: a copy of `values`, or zeros for NULL. */
double *record_put(record *state, const char *name, const double *values, gbqd_index count,
                   gbqd_error *error);

/* NULL when there is no such field. */
const record_field *record_find(const record *state, const char *name);

/* The first value of a field, or `otherwise`. */
double record_number(const record *state, const char *name, double otherwise);

void record_free(record *state);

#endif
