/* Fortran's formats for numbers, such as (1P,4E20.12) and (3(1X,2F8.2)). */
#ifndef GBQD_TEXT_FORTRAN_FORMAT_H
#define GBQD_TEXT_FORTRAN_FORMAT_H

#include <stdbool.h>

enum {
    WIDEST_FIELD = 60,
    MOST_ITEMS = 1024 /* of a format, with its repeats written out */
};

typedef struct {
    char letter;  /* n for a number, x for blanks, p for a scale, / for a new line */
    short amount; /* the width, or the scale */
    short decimals;
} fortran_item;

typedef struct {
    int count;
    int restart; /* the item that a further line begins with */
    fortran_item items[MOST_ITEMS];
} fortran_format;

/* Reads the next format of a simplified line, and moves the cursor past it. */
bool fortran_format_read(char **cursor, fortran_format *format);

typedef struct {
    int start;
    int width;
    int decimals; /* of a number that is written without a point */
    int scale;    /* the power of ten by which one without an exponent was multiplied */
} fortran_field;

/* How far a format has been used. Starts as {0}. */
typedef struct {
    int item;
    int scale;
} fortran_place;

/* Lists the fields of the next line, and returns their count. */
int fortran_next_line(const fortran_format *format, fortran_place *place,
                      fortran_field fields[MOST_ITEMS]);

#endif
