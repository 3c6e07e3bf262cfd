#include "io/formats/variables.h"

#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_LIST = 400 /* characters */
};

/* A path in an HDF5 file may be given with or without its first slash. */
static bool is_named(const char *name, const char *wanted)
{
    return wanted && strcmp(name + (*name == '/'), wanted + (*wanted == '/')) == 0;
}

static void add_to_list(text_buffer *list, const char *name, gbqd_error *error)
{
    if (list->length < LONGEST_LIST) {
        text_append(list, error, "%s%.100s", list->length > 0 ? ", " : "", name);
        if (list->length >= LONGEST_LIST) {
            text_append(list, error, ", ...");
        }
    }
}

bool variables_offer(variable_choice *choice, const char *name, array_standing standing)
{
    const file_request *request = choice->request;
    gbqd_error *error = choice->builder->error;
    add_to_list(standing > NO_MATRIX ? &choice->candidates : &choice->others, name, error);
    if (request->variable) {
        standing = is_named(name, request->variable) ? SQUARE_MATRIX : NO_MATRIX;
    } else if (is_named(name, request->not_this)) {
        standing = NO_MATRIX;
    }
    if (standing <= choice->best) {
        choice->matches += standing == choice->best && standing > NO_MATRIX;
        return false;
    }
    choice->best = standing;
    choice->matches = 1;
    choice->chosen.length = 0;
    text_append(&choice->chosen, error, "%s", name);
    return true;
}

static const char *or_none(const text_buffer *list)
{
    return list->length > 0 ? list->text : "none";
}

char *variables_choose(variable_choice *choice, const char *absence)
{
    const file_request *request = choice->request;
    matrix_builder *builder = choice->builder;
    if (request->variable && choice->matches == 0) {
        builder_refuse(builder, "%s is %.100s, but no array has that name; square matrices: %s",
                       variable_key(request), request->variable, or_none(&choice->candidates));
    } else if (choice->matches == 0) {
        builder_refuse(
            builder, "%s no %ssquare matrix of numbers of order 2 or more; other arrays: %s",
            absence, choice->candidates.length > 0 ? "second " : "", or_none(&choice->others));
    } else if (choice->matches > 1) {
        builder_refuse(builder, "the file holds several square matrices: %s; choose one with %s",
                       or_none(&choice->candidates), variable_key(request));
    }
    free(choice->candidates.text);
    free(choice->others.text);
    if (!builder_is_sound(builder)) {
        free(choice->chosen.text);
        return NULL;
    }
    builder_describe(builder, "the array %.100s", choice->chosen.text);
    return choice->chosen.text;
}

void variables_refuse_any(const file_request *request, const matrix_builder *builder)
{
    if (request->variable) {
        builder_refuse(builder, "%s is set, but this format has no named arrays",
                       variable_key(request));
    }
}
