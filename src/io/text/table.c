#include "io/text/table.h"

#include "io/files/text_words.h"
#include "io/text/table_cells.h"
#include "io/text/text_number.h"

#include <stdlib.h>
#include <string.h>

enum {
    TRIPLET = 3,
    COMPLEX_TRIPLET = 4
};

typedef struct {
    text_reader *reader;
    matrix_builder cells; /* by their place in the table */
    gbqd_index rows;
    gbqd_index columns;
    gbqd_index first_line;
    bool has_header;
    bool has_labels; /* in the first column, which is not counted */
    int indent;
    gbqd_index point_line; /* where a number had a decimal point, */
    gbqd_index comma_line; /* a decimal comma, */
    bool comma_is_certain; /* and whether one could not separate thousands */
    int names;             /* of variables, in Octave's comments */
    gbqd_index stated_order;
} table;

static double complex cell_value(table *found, char *cell)
{
    text_reader *reader = found->reader;
    double complex value = 0;
    bool is_ambiguous = false;
    found->point_line = strchr(cell, '.') ? reader->line : found->point_line;
    if (table_take_decimal_comma(cell, &is_ambiguous)) {
        found->comma_line = reader->line;
        found->comma_is_certain |= !is_ambiguous;
    }
    if (*cell == '\0') {
        text_record(reader, reader->line, "a cell is empty; write 0 there");
    } else {
        text_complex(reader, cell, &value);
    }
    return value;
}

/* Whether the first column, or row, counts up from `first`. */
static bool counts_up(const table *found, bool down_the_column, int first)
{
    gbqd_index seen = first == 0;
    for (gbqd_index k = 0; k < found->cells.entries.count; k++) {
        const sparse_entry *cell = &found->cells.entries.items[k];
        if ((down_the_column ? cell->column : cell->row) == 0) {
            if (cell->value != first + (down_the_column ? cell->row : cell->column)) {
                return false;
            }
            seen++;
        }
    }
    return seen == (down_the_column ? found->rows : found->columns);
}

/* The headings of the columns are numbers too if the first row leaves the corner empty. */
static void take_first_row_as_header(table *found)
{
    found->cells.entries.count = found->rows = 0;
    found->has_header = true;
}

static void read_row(table *found, table_line line)
{
    text_reader *reader = found->reader;
    if (found->rows == 1 && !found->has_header && line.indent + 1 == found->indent &&
        (counts_up(found, false, 0) || counts_up(found, false, 1))) {
        take_first_row_as_header(found);
    }
    char *cell = table_cell(&line);
    const bool is_label = *cell && !strchr("0123456789+-.(", *cell);
    if (found->rows == 0) {
        found->has_labels = found->has_header && line.rest && is_label;
        found->first_line = reader->line;
        found->indent = line.indent;
    }
    if (found->has_labels && !is_label) {
        text_record(reader, found->first_line,
                    "the first cell is not a number, but that on line %lld is",
                    (long long)reader->line);
    }
    gbqd_index count = 0;
    for (cell = found->has_labels ? table_cell(&line) : cell;
         cell && reader->error->status == GBQD_OK; cell = table_cell(&line)) {
        builder_add(&found->cells, found->rows, count++, cell_value(found, cell));
    }
    found->columns = found->rows++ == 0 ? count : found->columns;
    if (count != found->columns && line.indent == found->indent) {
        text_record(reader, reader->line,
                    "the row has %lld numbers, but that on line %lld has %lld", (long long)count,
                    (long long)found->first_line, (long long)found->columns);
    } else if (line.indent != found->indent) {
        text_record(reader, line.indent > found->indent ? reader->line : found->first_line,
                    "a cell is empty; write 0 there");
    }
}

/* Octave's own text format is a table between comments; and a spreadsheet's errors look like one.
 */
static void note_comment(table *found, const char *line)
{
    static const char rows[] = "# rows: ";
    static const char *const errors[] = {"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?"};
    for (size_t k = 0; strchr(line, '#') && k < sizeof errors / sizeof *errors; k++) {
        if (strstr(line, errors[k])) {
            text_record(found->reader, found->reader->line, "a cell holds the error %s", errors[k]);
        }
    }
    found->names += strncmp(line, "# name: ", strlen("# name: ")) == 0;
    if (found->names > 1) {
        text_record(found->reader, found->reader->line,
                    "Octave has saved several variables here; use save -v7");
    } else if (found->names == 1 && strncmp(line, rows, strlen(rows)) == 0) {
        found->stated_order = strtoll(line + strlen(rows), NULL, 10);
    }
}

static bool is_header(char *line, gbqd_error *error)
{
    char *copy = duplicate(error, line, (gbqd_index)strlen(line) + 1, 1);
    const table_line cells = copy ? table_line_of(copy) : (table_line){0};
    const bool is_text = cells.rest && !table_is_row(table_count_cells(cells));
    free(copy);
    return is_text;
}

static void read_rows(table *found)
{
    text_reader *reader = found->reader;
    for (char *text = text_line(reader); text; text = text_line(reader)) {
        note_comment(found, text);
        if (found->rows == 0 && is_header(text, reader->error)) {
            found->has_header = true;
            continue;
        }
        const table_line line = table_line_of(text);
        if (line.rest) {
            read_row(found, line);
        }
    }
    if (found->comma_line > 0 && (found->point_line > 0 || !found->comma_is_certain)) {
        text_record(reader, found->comma_line,
                    "a comma in a number may be a decimal comma or separate thousands; write a "
                    "point and no thousands separator");
    } else if (found->rows == 0) {
        text_record(reader, 0, "the file has no numbers");
    }
}

/* The rows and columns that only number the others, as pandas and R write them. */
static sparse_entry numbering_of(const table *found)
{
    return (sparse_entry){found->rows == found->columns + 1 && !found->has_header &&
                              found->columns > 1 && counts_up(found, false, 0),
                          found->columns == found->rows + 1 && found->has_header &&
                              (counts_up(found, true, 0) || counts_up(found, true, 1)),
                          0};
}

static void add_dense(const table *found, sparse_entry skipped, matrix_builder *builder)
{
    builder_set_shape(builder, found->rows - skipped.row, found->columns - skipped.column);
    for (gbqd_index k = 0; k < found->cells.entries.count; k++) {
        const sparse_entry *cell = &found->cells.entries.items[k];
        if (cell->row >= skipped.row && cell->column >= skipped.column) {
            builder_add(builder, cell->row - skipped.row, cell->column - skipped.column,
                        cell->value);
        }
    }
}

typedef struct {
    bool exists; /* the table can be read as triplets */
    gbqd_index smallest;
    gbqd_index largest[2];
} index_range;

static index_range range_of_indices(const table *found)
{
    index_range range = {
        found->columns == TRIPLET || found->columns == COMPLEX_TRIPLET, MAX_ORDER, {0, 0}};
    gbqd_index count = 0;
    for (gbqd_index k = 0; range.exists && k < found->cells.entries.count; k++) {
        const sparse_entry *cell = &found->cells.entries.items[k];
        range.exists = cimag(cell->value) == 0 || (cell->column == 2 && found->columns == TRIPLET);
        if (cell->column < 2) {
            const number_list single = list_of_numbers(&cell->value, 1);
            const gbqd_index index = list_index(&single, 0);
            range.exists = index >= 0;
            range.smallest = index_min(range.smallest, index);
            range.largest[cell->column] = index_max(range.largest[cell->column], index);
            count++;
        }
    }
    range.smallest = count < 2 * found->rows ? 0 : range.smallest;
    return range;
}

/* The cells of a row, of which only those that are not zero are listed from `next` on. */
static void take_triplet(const table *found, gbqd_index row, gbqd_index *next,
                         double complex *cells)
{
    const entry_list *all = &found->cells.entries;
    memset(cells, 0, COMPLEX_TRIPLET * sizeof *cells);
    for (; *next < all->count && all->items[*next].row == row; ++*next) {
        cells[all->items[*next].column] = all->items[*next].value;
    }
}

static bool has_size_line(const table *found, const index_range *range)
{
    double complex cells[COMPLEX_TRIPLET];
    take_triplet(found, 0, &(gbqd_index){0}, cells);
    return found->columns == TRIPLET && found->rows > 1 && cells[0] == (double)range->largest[0] &&
           cells[1] == (double)range->largest[1] && cells[2] == (double)(found->rows - 1);
}

static void add_triplets(const table *found, const index_range *range, const file_request *request,
                         matrix_builder *builder)
{
    const gbqd_index base =
        request->base == BASE_AUTO ? range->smallest > 0 : request->base == BASE_ONE;
    const gbqd_index order =
        index_max(found->stated_order, index_max(range->largest[0], range->largest[1]) + 1 - base);
    if (!range->exists) {
        builder_refuse(
            builder,
            "triplets are lines of a row, a column and a value, or its real and imaginary part");
    } else if (request->layout == LAYOUT_AUTO && has_size_line(found, range)) {
        text_record(found->reader, found->first_line,
                    "numbers come before any header, and may be the sizes of a Matrix Market "
                    "file; add its %%%%MatrixMarket banner, or set problem.layout = triplets");
    } else if (request->base == BASE_AUTO && range->smallest > 1 && found->stated_order == 0) {
        builder_refuse(builder,
                       "no index is 0 or 1, so they may count from either; set problem.index_base");
    } else if (range->smallest < base) {
        builder_refuse(builder, "an index is 0, but problem.index_base is 1");
    } else if (range->largest[0] != range->largest[1] && found->stated_order == 0) {
        builder_refuse(builder,
                       "the triplets make a rectangular matrix, %lld by %lld; if it is square, add "
                       "its last diagonal "
                       "entry, even if that is 0",
                       (long long)(range->largest[0] + 1 - base),
                       (long long)(range->largest[1] + 1 - base));
    }
    builder_set_shape(builder, order, order);
    for (gbqd_index row = 0, next = 0; row < found->rows && builder_is_sound(builder); row++) {
        double complex cells[COMPLEX_TRIPLET];
        take_triplet(found, row, &next, cells);
        builder_add(builder, (gbqd_index)creal(cells[0]) - base, (gbqd_index)creal(cells[1]) - base,
                    cells[2] + I * cells[3]);
    }
}

void table_read(text_reader *reader, const file_request *request, matrix_builder *builder)
{
    table found = {reader, {builder->path, builder->error, .order = 0}, .rows = 0};
    read_rows(&found);
    const index_range range = range_of_indices(&found);
    const sparse_entry skipped = numbering_of(&found);
    const bool is_square = found.rows - skipped.row == found.columns - skipped.column;
    if (request->layout == LAYOUT_AUTO && is_square && range.exists) {
        builder_refuse(builder,
                       "these %lld by %lld numbers may be a matrix, or lines of a row, a column "
                       "and a value; set "
                       "problem.layout to dense or triplets",
                       (long long)found.rows, (long long)found.columns);
    } else if (request->layout == LAYOUT_TRIPLETS ||
               (request->layout == LAYOUT_AUTO && range.exists)) {
        add_triplets(&found, &range, request, builder);
    } else {
        add_dense(&found, skipped, builder);
    }
    free(found.cells.entries.items);
}
