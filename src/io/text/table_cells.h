/* The cells of a line of a table, as programs and spreadsheets separate them. */
#ifndef GBQD_TEXT_TABLE_CELLS_H
#define GBQD_TEXT_TABLE_CELLS_H

#include <complex.h>
#include <stdbool.h>

typedef struct {
    char *rest;         /* NULL after the last cell */
    char separator;     /* a blank stands for any run of them */
    int indent;         /* the empty cells before the first that is not */
    int trailing;       /* and those after the last */
    bool opens_bracket; /* and does not close it */
} table_line;

/* Simplifies the line, and drops its comment and the empty cells at both ends. */
table_line table_line_of(char *line);

/* NULL at the end. */
char *table_cell(table_line *line);

/* Makes a decimal comma a point. Returns whether there was one, and sets `is_ambiguous` if it may
 * as well separate thousands. */
bool table_take_decimal_comma(char *cell, bool *is_ambiguous);

/* A cell as a number, which may also be a truth value or Julia's dot for zero. Returns NULL, or a
 * complaint as number_complex() does. */
const char *table_number(char *cell, double complex *value);

typedef struct {
    long cells;
    long numbers;
    bool assigns; /* as a line of a config does */
} cell_counts;

/* It uses the line up. */
cell_counts table_count_cells(table_line line);

/* A row with a label or a bad cell is still a row, and no header to be skipped. */
static inline bool table_is_row(cell_counts line)
{
    return 2 * line.numbers > line.cells && !line.assigns;
}

#endif
