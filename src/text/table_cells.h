/* The cells of a line of a table, as programs and spreadsheets separate them. */
#ifndef GBQD_TEXT_TABLE_CELLS_H
#define GBQD_TEXT_TABLE_CELLS_H

#include <stdbool.h>

typedef struct {
    char *rest;     /* NULL after the last cell */
    char separator; /* a blank stands for any run of them */
    int indent;     /* the empty cells before the first that is not */
} table_line;

/* Simplifies the line, and drops its comment and the empty cells at both ends. */
table_line table_line_of(char *line);

/* NULL at the end. */
char *table_cell(table_line *line);

/* Makes a decimal comma a point. Returns whether there was one, and sets `is_ambiguous` if it may
 * as well separate thousands. */
bool table_take_decimal_comma(char *cell, bool *is_ambiguous);

/* Whether all cells are numbers, but for a label in the first. It uses the line up. */
bool table_is_row(table_line line);

#endif
