/* The rows of a table. They are its lines, unless brackets make it a literal such as A = [1 2; 3 4]
 * or {{1, 2}, {3, 4}}: there a line may hold several rows, and a row may take several lines. */
#ifndef GBQD_TEXT_TABLE_ROWS_H
#define GBQD_TEXT_TABLE_ROWS_H

#include "base/text_buffer.h"
#include "io/text/text_reader.h"

/* Set the first member. */
typedef struct {
    text_reader *reader;
    char *line;      /* a simplified copy of a line of a literal */
    char *rest;      /* of that; NULL when it is used up */
    int depth;       /* of the open brackets */
    bool continues;  /* the line ends in MATLAB's three dots */
    text_buffer row; /* of a literal */
    bool has_factor; /* MATLAB's display takes one out of all entries */
    double factor;
    bool has_numbers; /* the caller has seen a row of them */
} row_source;

/* Whether a simplified line gives a name to a matrix that follows, as "a =" and "a = [1 2" do. */
bool table_is_named(const char *line);

/* Whether a simplified line begins with a literal. */
bool table_is_literal(const char *line);

/* The text of the next row, or of a line above the rows, which the caller may change. NULL at the
 * end and after any failure. */
char *table_next_row(row_source *source);

void table_rows_free(row_source *source);

#endif
