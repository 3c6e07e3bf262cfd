/* Choosing a matrix among the named arrays of a file. */
#ifndef GBQD_FORMATS_VARIABLES_H
#define GBQD_FORMATS_VARIABLES_H

#include "base/text_buffer.h"
#include "io/formats/builder.h"
#include "io/formats/request.h"

enum {
    DEEPEST_FIELD = 16 /* of structs within structs */
};

/* Without a name to look for, the only array of the highest standing is chosen. */
typedef enum {
    NO_MATRIX,
    LESSER_MATRIX, /* what is often saved beside the matrix: a field of a struct, a mask */
    SQUARE_MATRIX
} array_standing;

/* Set the first two members, offer each array, and then choose. */
typedef struct {
    const file_request *request;
    matrix_builder *builder;
    int matches;
    array_standing best;
    text_buffer chosen;
    text_buffer candidates; /* their names, for a message */
    text_buffer others;
} variable_choice;

static inline array_standing standing_of(gbqd_index rows, gbqd_index columns, bool is_lesser)
{
    return rows != columns || rows < 2 ? NO_MATRIX : is_lesser ? LESSER_MATRIX : SQUARE_MATRIX;
}

/* Returns whether this array is the choice so far. */
bool variables_offer(variable_choice *choice, const char *name, array_standing standing);

/* The name, which the caller frees; or NULL after a failure. `absence` begins the message for a
 * file without a matrix. */
char *variables_choose(variable_choice *choice, const char *absence);

/* For the formats that have no names. */
void variables_refuse_any(const file_request *request, const matrix_builder *builder);

#endif
