#include "io/text/table_rows.h"

#include "io/files/text_words.h"
#include "io/text/text_number.h"

#include <stdlib.h>
#include <string.h>

static const char NAME[] = "abcdefghijklmnopqrstuvwxyz0123456789_.";
static const char FACTOR[] = "0123456789.e+-";
static const char DIGITS[] = "0123456789";

static char *skip_blanks(const char *text)
{
    return (char *)text + strspn(text, " ");
}

/* R heads a row with [1,] and a column with [,1]. */
static bool is_heading_of_r(const char *bracket)
{
    const bool of_column = bracket[1] == ',';
    const char *digits = bracket + 1 + of_column;
    const char *end = digits + strspn(digits, DIGITS);
    return end > digits && strncmp(end, of_column ? "]" : ",]", 2 - of_column) == 0;
}

/* The bracket that opens a literal, after any array( of NumPy's or type of Julia's; or NULL. */
static char *opening_of(const char *text)
{
    static const char *const types[] = {"float", "complex", "int", "bool", "rational{int"};
    char *bracket = skip_blanks(text);
    if (is_letter(*bracket) && strncmp(bracket + strspn(bracket, NAME), "([", 2) == 0) {
        return strchr(bracket, '[');
    }
    for (size_t k = 0; k < sizeof types / sizeof *types; k++) {
        if (strncmp(bracket, types[k], strlen(types[k])) == 0) {
            bracket += strlen(types[k]);
            bracket += strspn(bracket, "f0123456789}");
        }
    }
    if ((*bracket != '[' && *bracket != '{') || is_heading_of_r(bracket)) {
        return NULL;
    }
    /* A word in brackets is a title, or a config's section; but I is a number of Mathematica's. */
    const char *inside = bracket + strspn(bracket, "[{ ");
    const bool is_number = !is_letter(*inside) || strncmp(inside, "true", strlen("true")) == 0 ||
                           strncmp(inside, "false", strlen("false")) == 0 ||
                           (*bracket == '{' && *inside == 'i' && !is_letter(inside[1]));
    return is_number ? bracket : NULL;
}

static char *after_name(const char *line)
{
    const char *name = skip_blanks(line);
    const char *sign = skip_blanks(name + strspn(name, NAME));
    return skip_blanks(is_letter(*name) && *sign == '=' ? sign + 1 : line);
}

bool table_is_literal(const char *line)
{
    const char *value = after_name(line);
    const char *star = skip_blanks(value + strspn(value, FACTOR));
    return opening_of(star > value && *star == '*' ? star + 1 : value) != NULL;
}

bool table_is_named(const char *line)
{
    const char *value = after_name(line);
    return value != skip_blanks(line) && (!*value || table_is_literal(line));
}

/* Takes "1.0e+03 *", or older Octave's words for it, off a line; NULL if it has no such start. */
static char *take_factor(row_source *source, char *line)
{
    static const char words[] = "common scale factor is ";
    const bool is_worded = strncmp(line, words, strlen(words)) == 0;
    char *number = is_worded ? skip_blanks(line + strlen(words)) : line;
    char *end = number + strspn(number, FACTOR);
    char *rest = skip_blanks(end);
    if (end == number || !(is_worded || *rest == '*')) {
        return NULL;
    }
    rest = skip_blanks(rest + (*rest == '*'));
    if (*rest && !opening_of(rest)) {
        return NULL;
    }
    *end = '\0';
    if (source->has_factor || source->has_numbers) {
        text_record(source->reader, source->reader->line,
                    "a factor must stand once, above all the numbers");
    }
    source->has_factor = true;
    text_real(source->reader, number, &source->factor);
    return rest;
}

/* Leaves the line to the caller, and returns false, unless it has a factor or is of a literal. */
static bool take_line(row_source *source, const char *line)
{
    if (source->depth == 0 && !strpbrk(line, "[{*") && !strstr(line, "scale factor")) {
        return false;
    }
    free(source->line);
    char *text = source->line =
        duplicate(source->reader->error, line, (gbqd_index)strlen(line) + 1, 1);
    if (!text) {
        return false;
    }
    text_simplify(text);
    text_cut_comment(text);
    text = text_trim(text);
    if (source->depth == 0) {
        if (source->has_numbers && table_is_named(text)) {
            text_record(source->reader, source->reader->line, "a second matrix begins; keep one");
        }
        text = after_name(text);
        char *after = take_factor(source, text);
        text = after && !*after ? after : opening_of(after ? after : text);
    }
    const size_t length = text ? strlen(text) : 0;
    source->continues = length > 3 && source->depth <= 1 && strcmp(text + length - 3, "...") == 0;
    if (source->continues) {
        text[length - 3] = '\0';
    }
    source->rest = text;
    return text != NULL;
}

/* Moves the text up to the next mark into the row, and returns whether that ends there. */
static bool gather(row_source *source)
{
    char *text = source->rest;
    const size_t length = strcspn(text, "[]{};");
    const char mark = text[length];
    text_append(&source->row, source->reader->error, "%.*s ", (int)length, text);
    source->rest = mark ? text + length + 1 : NULL;
    source->depth += (mark == '[' || mark == '{') - (mark == ']' || mark == '}');
    if (source->depth < 0) {
        text_record(source->reader, source->reader->line, "a bracket closes, but none is open");
    } else if (mark && source->depth == 0) {
        /* NumPy's repr ends with a bracket, and may name the type before it. */
        source->rest += strspn(source->rest, " ,");
        source->rest +=
            strncmp(source->rest, "dtype=", strlen("dtype=")) == 0 ? strcspn(source->rest, ")") : 0;
        source->rest += strspn(source->rest, " );");
        if (*source->rest && !opening_of(source->rest)) {
            text_record(source->reader, source->reader->line,
                        "'%.40s' follows the matrix, but only numbers are read, not expressions",
                        source->rest);
        }
    }
    return mark || (source->depth <= 1 && !source->continues);
}

/* Makes plain labels of R's. */
static void rename_headings(char *line)
{
    for (char *bracket = strchr(line, '['); bracket; bracket = strchr(bracket + 1, '[')) {
        if (is_heading_of_r(bracket)) {
            *strchr(bracket, ',') = *strchr(bracket, ']') = '_';
            *bracket = '_';
        }
    }
}

char *table_next_row(row_source *source)
{
    text_reader *reader = source->reader;
    source->row.length = 0;
    while (reader->error->status == GBQD_OK) {
        if (!source->rest) {
            char *line = text_line(reader);
            if (!line) {
                break;
            }
            if (!take_line(source, line)) {
                rename_headings(line);
                return line;
            }
        }
        if (gather(source) && reader->error->status == GBQD_OK) {
            return source->row.text + strspn(source->row.text, " ,");
        }
    }
    if (source->depth > 0) {
        text_record(reader, reader->line, "the file ends before a bracket is closed");
    }
    return NULL;
}

void table_rows_free(row_source *source)
{
    free(source->line);
    free(source->row.text);
}
