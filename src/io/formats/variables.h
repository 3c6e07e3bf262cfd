/* Choosing a matrix among the named arrays of a file. */
#ifndef GBQD_FORMATS_VARIABLES_H
#define GBQD_FORMATS_VARIABLES_H

#include "base/text_buffer.h"
#include "io/formats/builder.h"
#include "io/formats/request.h"

/* Set the first two members, offer each array, and then choose. */
typedef struct {
    const file_request *request;
    const matrix_builder *builder;
    int matches;
    text_buffer chosen;
    text_buffer candidates; /* their names, for a message */
    text_buffer others;
} variable_choice;

void variables_offer(variable_choice *choice, const char *name, bool is_square_matrix);

/* The name, which the caller frees; or NULL after a failure. `absence` begins the message for a
 * file without a matrix. */
char *variables_choose(variable_choice *choice, const char *absence);

/* For the formats that have no names. */
void variables_refuse_any(const file_request *request, const matrix_builder *builder);

#endif
