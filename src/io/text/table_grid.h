/* A table's cells as they stand, before it is known which are labels, indices or entries. */
#ifndef GBQD_TEXT_TABLE_GRID_H
#define GBQD_TEXT_TABLE_GRID_H

#include "io/formats/builder.h"
#include "io/text/table_cells.h"
#include "io/text/text_reader.h"

enum {
    WIDEST_TRIPLETS = 6 /* two labels, a row, a column, and a value's two parts */
};

/* What a heading says that its column holds. */
typedef enum {
    HEADING_OTHER,
    HEADING_LABEL,
    HEADING_ROW,
    HEADING_COLUMN,
    HEADING_VALUE,
    HEADING_IMAGINARY
} heading;

/* Tells lists of words apart without keeping them. */
typedef struct {
    uint64_t count;
    uint64_t sum;      /* of their hashes, whatever their order */
    uint64_t weighted; /* by their places, from 1 */
} word_digest;

/* The last line of text above the numbers: their header, or a title. */
typedef struct {
    gbqd_index line; /* 0 if there is none */
    table_line form; /* without its cells */
    cell_counts counts;
    heading headings[WIDEST_TRIPLETS]; /* an empty corner counts, as HEADING_LABEL */
    bool is_generic;                   /* they differ only in a number, as V1 and V2 do */
    word_digest words;
    uint64_t first_word;
} table_header;

typedef struct {
    text_reader *reader;
    matrix_builder cells; /* the numbers that are not zero, row after row */
    gbqd_index rows;
    gbqd_index columns;
    gbqd_index first_line;
    table_line form; /* of that line, without its cells */
    table_header header;
    bool has_factor; /* which the cells have been multiplied by */
    double factor;

    /* The first column may hold text, and its first cell may be missing. */
    word_digest labels;
    bool corner_is_number;
    bool is_shifted;     /* that cell is missing */
    gbqd_index texts;    /* below that cell */
    gbqd_error oddity;   /* what is wrong with all this, unless these are labels */
    gbqd_index pairs[2]; /* cells such as (1,2) in the first column, and in the others */
} table_grid;

/* Reads from the first line on. Release `cells.entries.items` with free(). */
table_grid table_grid_read(text_reader *reader, const char *path);

/* The columns that have no heading. Negative if the line is too long, and so a title; but between
 * separators there may be headings of columns that are empty. */
static inline gbqd_index grid_unheaded_columns(const table_grid *grid)
{
    const gbqd_index missing = grid->columns - grid->header.counts.cells;
    return missing < 0 && grid->header.form.separator != ' ' ? 0 : missing;
}

/* Makes any oddity a failure, once the first column is known to hold no labels. */
void grid_refuse_oddity(const table_grid *grid);

/* Whether the first row, or column, counts up from `start` in its cells from `skipped` on. */
bool grid_counts_up(const table_grid *grid, bool down_the_column, gbqd_index skipped, int start);

/* Whether no two numbers of the first column, from row `skipped` on, are equal. */
bool grid_has_distinct_labels(const table_grid *grid, gbqd_index skipped);

/* Whether the first row and the first column are the same, but for their corner. */
bool grid_has_equal_labels(const table_grid *grid);

/* Whether the header has the words of the first column, but in another order. */
bool grid_has_shuffled_labels(const table_grid *grid);

/* The first WIDEST_TRIPLETS cells of the next row, whose numbers are listed from `next` on. */
void grid_take_row(const table_grid *grid, gbqd_index row, gbqd_index *next, double complex *cells);

#endif
