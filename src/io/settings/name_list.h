/* A list of names in one value: between commas, or if it has none between blanks. A name that holds
 * either goes in quotes, and a quote within those is doubled. The list may be in brackets, and ends
 * where a comment begins. */
#ifndef GBQD_SETTINGS_NAME_LIST_H
#define GBQD_SETTINGS_NAME_LIST_H

#include "base/text_buffer.h"

typedef struct {
    gbqd_index count;
    char **names;
    char *text; /* that holds them */
} name_list;

/* NULL gives an empty one. Free it after a failure too. */
name_list name_list_of(const char *text, gbqd_error *error);

void name_list_free(name_list *list);

/* Appends the names as a list. Each that does not begin with a slash follows `folder`. */
void name_list_print(const name_list *list, const char *folder, text_buffer *out,
                     gbqd_error *error);

#endif
