/* Characters and words of a line. Nothing here depends on the locale, as <ctype.h> does. */
#ifndef GBQD_FILES_TEXT_WORDS_H
#define GBQD_FILES_TEXT_WORDS_H

#include <stdbool.h>

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* For simplified text, which has no capitals. */
static inline bool is_letter(char c)
{
    return c >= 'a' && c <= 'z';
}

/* Rewrites keywords and numbers, never paths, in place: capitals become small letters, every kind
 * of space and double quote becomes ' ', and typographic minus signs and apostrophes plain ones. */
void text_simplify(char *text);

/* The first character that is not some kind of space or a byte-order mark. */
char *text_skip_space(char *text);

/* The same, after cutting such characters off the end. */
char *text_trim(char *text);

/* Cuts simplified text at a comment, which begins with '#' or '%'. */
void text_cut_comment(char *text);

/* Splits the next word off simplified text, without single quotes around it. NULL at the end. */
char *text_word(char **cursor);

/* The place of `word` in a list that ends with NULL, or -1. */
int text_find(const char *word, const char *const *list);

/* Whether a comma stands between two digits. */
bool text_has_decimal_comma(const char *text);

bool text_is_utf8(const char *text);

/* Replaces control characters and bytes that are not UTF-8 by '?'. */
void text_make_printable(char *text);

#endif
