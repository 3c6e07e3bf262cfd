#include "io/text/fortran_format.h"

#include "io/files/text_words.h"

#include <stdlib.h>
#include <string.h>

enum {
    DEEPEST_GROUP = 8
};

/* Counts that are too large for any use become MOST_ITEMS + 1. */
static int next_count(char **cursor, int otherwise)
{
    *cursor += strspn(*cursor, " ");
    const char *digits = *cursor + (**cursor == '-' || **cursor == '+');
    const long count = is_digit(*digits) ? strtol(*cursor, cursor, 10) : otherwise;
    *cursor += strspn(*cursor, " ");
    return count > MOST_ITEMS || count < -MOST_ITEMS ? MOST_ITEMS + 1 : (int)count;
}

static bool add_item(fortran_format *format, fortran_item item)
{
    if (format->count == MOST_ITEMS) {
        return false;
    }
    format->items[format->count++] = item;
    return true;
}

/* Makes `times` copies of the items from `first` on, counting the one that is there. */
static bool repeat(fortran_format *format, int first, int times)
{
    const int more = (format->count - first) * (times - 1);
    bool fits = times >= 1;
    for (int k = 0; fits && k < more; k++) {
        fits = add_item(format, format->items[first + k]);
    }
    return fits;
}

/* Iw.m, Fw.d, or Ew.dEe with D, G, ES or EN for its letter. */
static bool read_number(char **cursor, fortran_format *format)
{
    const bool is_real = **cursor != 'i';
    *cursor += 1 + (**cursor == 'e' && ((*cursor)[1] == 's' || (*cursor)[1] == 'n'));
    const int width = next_count(cursor, 0);
    int decimals = 0;
    if (**cursor == '.') {
        ++*cursor;
        decimals = next_count(cursor, 0) * is_real;
    }
    if (**cursor == 'e') {
        ++*cursor;
        next_count(cursor, 0);
    }
    return width >= 1 && width <= WIDEST_FIELD && decimals >= 0 && decimals <= WIDEST_FIELD &&
           add_item(format, (fortran_item){'n', (short)width, (short)decimals});
}

/* From after a bracket to after its partner, or to the end of the line. */
static bool read_group(char **cursor, fortran_format *format, int depth)
{
    bool sound = depth < DEEPEST_GROUP;
    while (sound && *(*cursor += strspn(*cursor, " ,:")) && **cursor != ')') {
        const int count = next_count(cursor, 1);
        const int first = format->count;
        const char letter = **cursor;
        if (letter && strchr("iedfg", letter)) {
            sound = read_number(cursor, format) && repeat(format, first, count);
            continue;
        }
        *cursor += letter != '\0';
        if (letter == '(') {
            format->restart = depth == 0 ? first : format->restart;
            sound = read_group(cursor, format, depth + 1) && repeat(format, first, count);
        } else if (letter == '/') {
            sound = add_item(format, (fortran_item){letter, 0, 0}) && repeat(format, first, count);
        } else if (letter == 'x' || letter == 'p') {
            sound = abs(count) <= WIDEST_FIELD && (letter == 'p' || count > 0) &&
                    add_item(format, (fortran_item){letter, (short)count, 0});
        } else {
            /* S, SP and SS only say how signs are written, and BN is the default. */
            sound = letter == 's' || (letter == 'b' && **cursor == 'n');
            *cursor += sound && **cursor && strchr("psn", **cursor);
        }
    }
    *cursor += **cursor == ')';
    return sound;
}

bool fortran_format_read(char **cursor, fortran_format *format)
{
    format->count = format->restart = 0;
    *cursor += strcspn(*cursor, "(");
    *cursor += **cursor == '(';
    const bool sound = read_group(cursor, format, 0);
    bool has_number = false;
    for (int k = format->restart; k < format->count; k++) {
        has_number |= format->items[k].letter == 'n';
    }
    return sound && has_number;
}

/* A format that is used up goes on from its last outer group, and keeps its scale. */
int fortran_next_line(const fortran_format *format, fortran_place *place,
                      fortran_field fields[MOST_ITEMS])
{
    int count = 0;
    for (int column = 0; place->item < format->count;) {
        const fortran_item item = format->items[place->item++];
        if (item.letter == '/') {
            return count;
        }
        if (item.letter == 'n') {
            fields[count++] = (fortran_field){column, item.amount, item.decimals, place->scale};
        }
        place->scale = item.letter == 'p' ? item.amount : place->scale;
        column += item.letter == 'p' ? 0 : item.amount;
    }
    place->item = format->restart;
    return count;
}
