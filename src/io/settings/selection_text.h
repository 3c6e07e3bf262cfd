/* A selection in words, such as leftmost:10 or box:0,1,-inf,inf. */
#ifndef GBQD_SETTINGS_SELECTION_TEXT_H
#define GBQD_SETTINGS_SELECTION_TEXT_H

#include "base/text_buffer.h"
#include "methods/selection.h"

/* Takes the text apart. Returns NULL, or what is wrong with it. */
const char *selection_scan(char *text, selection *found);

/* So that it reads back the same. */
void selection_print(const selection *wanted, text_buffer *out, gbqd_error *error);

#endif
