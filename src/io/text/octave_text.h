/* The text that Octave's plain `save` writes: variables, each under comments that describe it. */
#ifndef GBQD_TEXT_OCTAVE_TEXT_H
#define GBQD_TEXT_OCTAVE_TEXT_H

#include "io/formats/builder.h"
#include "io/formats/request.h"
#include "io/text/text_reader.h"

/* Whether a simplified line is the first of such a file. */
bool octave_text_begins(const char *line);

/* Whether two simplified lines begin a variable. */
bool octave_variable_begins(const char *first, const char *second);

/* Reads from the first line on. */
void octave_text_read(text_reader *reader, const file_request *request, matrix_builder *builder);

#endif
