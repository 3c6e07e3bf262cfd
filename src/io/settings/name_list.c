#include "io/settings/name_list.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static const char BLANKS[] = " \t";

/* Copies one name, and returns where the text goes on. */
static const char *take_name(const char *text, const char *separators, char *name)
{
    char *out = name;
    if (*text == '"' || *text == '\'') {
        const char quote = *text++;
        for (; *text && (*text != quote || text[1] == quote); text += 1 + (*text == quote)) {
            *out++ = *text;
        }
        text += *text != '\0';
    } else {
        for (; *text && !strchr(separators, *text) &&
               !(strchr(BLANKS, *text) && text[1] && strchr("#;", text[1]));
             text++) {
            *out++ = *text;
        }
        while (out > name && strchr(BLANKS, out[-1])) {
            out--;
        }
    }
    *out = '\0';
    return text;
}

static void split(name_list *list, const char *text, const char *separators)
{
    char *name = list->text;
    list->count = 0;
    text += strspn(text, BLANKS);
    const bool has_brackets = *text == '[';
    for (text += has_brackets; text += strspn(text, ", \t"), *text && !strchr("#;", *text);) {
        text = take_name(text, separators, name);
        char *end = name + strlen(name);
        end -= has_brackets && end > name && end[-1] == ']';
        *end = '\0';
        list->names[list->count] = name;
        list->count += end > name;
        name = end + 1;
    }
}

name_list name_list_of(const char *text, gbqd_error *error)
{
    const gbqd_index size = text ? (gbqd_index)strlen(text) + 1 : 0;
    name_list list = {0, allocate(error, size, sizeof(char *)), allocate(error, 2 * size, 1)};
    if (text && list.names && list.text) {
        split(&list, text, ",");
    }
    /* It has no comma, or is in quotes as a whole. */
    char *whole = list.count == 1
                      ? duplicate(error, list.names[0], (gbqd_index)strlen(list.names[0]) + 1, 1)
                      : NULL;
    if (whole) {
        split(&list, whole, strchr(whole, ',') ? "," : BLANKS);
    }
    free(whole);
    return list;
}

void name_list_free(name_list *list)
{
    free((void *)list->names);
    free(list->text);
    *list = (name_list){0};
}

void name_list_print(const name_list *list, const char *folder, text_buffer *out, gbqd_error *error)
{
    for (gbqd_index k = 0; k < list->count; k++) {
        const char *pieces[] = {*list->names[k] == '/' ? "" : folder, list->names[k]};
        text_append(out, error, k > 0 ? ", \"" : "\"");
        for (int piece = 0; piece < 2; piece++) {
            for (const char *c = pieces[piece]; *c; c++) {
                text_append(out, error, *c == '"' ? "\"%c" : "%c", *c);
            }
        }
        text_append(out, error, "\"");
    }
}
