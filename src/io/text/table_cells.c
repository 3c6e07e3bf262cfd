#include "io/text/table_cells.h"

#include "io/files/text_words.h"
#include "io/text/text_number.h"

#include <string.h>

static const char SEPARATORS[] = " \t,;";

/* Simplifying would make tabs blanks, which cannot stand for an empty cell. A tab between blanks or
 * other separators only aligns. */
static void keep_tabs(char *line)
{
    const bool separates = !strchr(line, ';') && !strstr(line, ", ") && !strstr(line, ",\t") &&
                           !strstr(line, "\t ") && !strstr(line, " \t");
    for (char *tab = strchr(line, '\t'); separates && tab; tab = strchr(tab, '\t')) {
        *tab = ';';
    }
}

/* In quotes a comma belongs to the number, whatever separates the cells. */
static void keep_quoted_commas(char *line)
{
    bool inside = false;
    bool found = false;
    for (const char *at = line; *at; at++) {
        inside ^= *at == '"';
        found |= inside && *at == ',';
    }
    inside = false;
    for (char *at = line; found && *at; at++) {
        inside ^= *at == '"';
        if (!inside && *at == ',') {
            *at = ';';
        }
    }
}

table_line table_line_of(char *line)
{
    keep_quoted_commas(line);
    keep_tabs(line);
    text_simplify(line);
    text_cut_comment(line);
    for (char *bracket = strpbrk(line, "[]"); bracket; bracket = strpbrk(bracket, "[]")) {
        *bracket = ' ';
    }
    number_close_up_complex(line);
    char *first = line + strspn(line, SEPARATORS);
    for (size_t length = strlen(first); length > 0 && strchr(SEPARATORS, first[length - 1]);) {
        first[--length] = '\0';
    }
    const char *separator = strchr(first, ';') ? ";" : strchr(first, ',') ? "," : " ";
    table_line found = {*first ? first : NULL, *separator, 0};
    for (const char *at = line; at < first; at++) {
        found.indent += *at != ' ';
    }
    return found;
}

char *table_cell(table_line *line)
{
    if (!line->rest) {
        return NULL;
    }
    char *cell = line->rest + strspn(line->rest, " ");
    char *end = strchrnul(cell, line->separator);
    line->rest = *end ? end + 1 : NULL;
    *end = '\0';
    cell = text_trim(cell);
    const size_t length = strlen(cell);
    if (length > 2 && cell[0] == '\'' && cell[length - 1] == '\'') {
        cell[length - 1] = '\0';
        cell++;
    }
    return cell;
}

bool table_take_decimal_comma(char *cell, bool *is_ambiguous)
{
    char *comma = strchr(cell, ',');
    if (!comma || strchr(cell, '.')) {
        return false;
    }
    const char *digits = cell + (*cell == '-' || *cell == '+');
    *is_ambiguous = *digits != '0' && comma - digits <= 3 && strlen(comma + 1) == 3 &&
                    strspn(comma + 1, "0123456789") == 3;
    for (; comma; comma = strchr(comma, ',')) {
        *comma = '.';
    }
    return true;
}

cell_counts table_count_cells(table_line line)
{
    cell_counts found = {0, 0, line.rest && strpbrk(line.rest, "=:")};
    for (char *cell = table_cell(&line); cell; cell = table_cell(&line)) {
        table_take_decimal_comma(cell, &(bool){false});
        found.cells++;
        found.numbers +=
            !*cell || (strpbrk(cell, "0123456789") && !number_complex(cell, &(double complex){0}));
    }
    return found;
}
