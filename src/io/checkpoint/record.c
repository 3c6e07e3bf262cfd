#include "io/checkpoint/record.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const record_field *record_find(const record *state, const char *name)
{
    for (gbqd_index i = 0; i < state->count; i++) {
        if (strcmp(state->fields[i].name, name) == 0) {
            return &state->fields[i];
        }
    }
    return NULL;
}

double record_number(const record *state, const char *name, double otherwise)
{
    const record_field *field = record_find(state, name);
    return field && field->count > 0 ? field->values[0] : otherwise;
}

static void record_remove(record *state, const char *name)
{
    const record_field *field = record_find(state, name);
    if (field) {
        free(field->values);
        state->fields[field - state->fields] = state->fields[state->count - 1];
        state->count--;
    }
}

double *record_put(record *state, const char *name, const double *values, gbqd_index count,
                   gbqd_error *error)
{
    record_field field = {.count = count};
    snprintf(field.name, sizeof field.name, "%s", name);
    field.values = values ? duplicate(error, values, count, sizeof(double))
                          : allocate(error, count, sizeof(double));
    record_remove(state, field.name);
    record_field *grown =
        field.values ? reallocate(error, state->fields, state->count + 1, sizeof field) : NULL;
    if (!grown) {
        free(field.values);
        return NULL;
    }
    state->fields = grown;
    state->fields[state->count++] = field;
    return field.values;
}

void record_free(record *state)
{
    for (gbqd_index i = 0; i < state->count; i++) {
        free(state->fields[i].values);
    }
    free(state->fields);
    *state = (record){0};
}
