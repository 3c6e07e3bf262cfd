/* Filling a grid from the lines of a file. */
#include "io/text/table_grid.h"

#include "io/files/text_words.h"
#include "io/text/table_rows.h"
#include "io/text/text_number.h"

#include <stdlib.h>
#include <string.h>

static const char EMPTY_CELL[] = "a cell is empty; write 0 there";

/* Where numbers had a decimal point or comma, and whether a comma could not separate thousands. */
typedef struct {
    gbqd_index point_line;
    gbqd_index comma_line;
    bool comma_is_certain;
} decimal_marks;

/* Leaves only the letters of the name. */
static heading heading_of(char *name)
{
    static const char *const words[][20] = {
        [HEADING_LABEL] = {"index", "idx", "id", "unnamed", "label", "name", "rowname", "rownames"},
        [HEADING_ROW] = {"row", "rows", "i", "ii", "r", "irow", "rowidx", "rowind", "rowindex"},
        [HEADING_COLUMN] = {"col", "cols", "column", "columns", "j", "jj", "c", "icol", "jcol",
                            "colidx", "colind", "colindex", "columnindex"},
        [HEADING_VALUE] = {"val", "vals", "value", "values", "v", "x", "data", "entry", "weight",
                           "aij", "re", "real", "realpart", "valre", "valreal", "valuereal"},
        [HEADING_IMAGINARY] = {"im", "imag", "imaginary", "imagpart", "imaginarypart", "valim",
                               "valimag", "valueimag"}};
    char *out = name;
    for (const char *in = name; *in; in++) {
        *out = *in;
        out += is_letter(*in);
    }
    *out = '\0';
    for (heading kind = HEADING_LABEL; kind <= HEADING_IMAGINARY; kind++) {
        if (text_find(name, words[kind]) >= 0) {
            return kind;
        }
    }
    return strncmp(name, "im", 2) == 0 || strstr(name, "imag") ? HEADING_IMAGINARY : HEADING_OTHER;
}

/* The hash is FNV-1a. */
static void digest_add(word_digest *digest, const char *word)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (; *word; word++) {
        hash = (hash ^ (unsigned char)*word) * 0x100000001b3;
    }
    digest->sum += hash;
    digest->weighted += hash * ++digest->count;
}

/* Such as "10^3 *" and "× 1000", which would be lost as a title. */
static bool is_like_factor(const char *text)
{
    static const char *const signs[] = {"*", "\u00d7"};
    const char *end = text + strlen(text);
    bool found = false;
    for (size_t k = 0; k < sizeof signs / sizeof *signs; k++) {
        const char *sign = strstr(text, signs[k]);
        const char *after = sign ? sign + strlen(signs[k]) : text;
        found |= sign == text ? is_digit(after[strspn(after, " ")]) && is_digit(end[-1])
                              : sign && after == end && is_digit(*text);
    }
    return found;
}

/* Returns false for a row of numbers. */
static bool take_header(table_grid *grid, table_line line)
{
    table_line copy = line;
    char *text = copy.rest =
        duplicate(grid->reader->error, line.rest, (gbqd_index)strlen(line.rest) + 1, 1);
    const cell_counts counts = table_count_cells(copy);
    free(text);
    if (table_is_row(counts)) {
        return false;
    }
    if (is_like_factor(line.rest)) {
        text_record(grid->reader, grid->reader->line,
                    "the line may be a common factor; write it as in 1.0e+03 *, or remove it");
    } else if (line.opens_bracket && counts.numbers > 0) {
        text_record(grid->reader, grid->reader->line,
                    "a bracket opens after other text, but only numbers are read, not expressions");
    }
    table_header *header = &grid->header;
    *header = (table_header){grid->reader->line, line, counts, .is_generic = true};
    const char *first = line.rest;
    for (int k = 0; line.rest; k++) {
        char *cell = table_cell(&line);
        digest_add(&header->words, cell);
        header->first_word = k == 0 ? header->words.sum : header->first_word;
        if (k < WIDEST_TRIPLETS) {
            header->headings[k] = heading_of(cell);
            first = k == 0 ? cell : first;
            header->is_generic &= strcmp(cell, first) == 0;
        }
    }
    return true;
}

/* The header's empty cell above the first column, as pandas and R leave it, heads labels. */
static void note_empty_corner(table_header *header)
{
    memmove(header->headings + 1, header->headings, sizeof header->headings - sizeof(heading));
    header->headings[0] = HEADING_LABEL;
    header->counts.cells++;
}

/* A reader whose failures wait in the grid until it is known whether there are labels. */
static text_reader doubting(table_grid *grid)
{
    text_reader reader = *grid->reader;
    reader.error = &grid->oddity;
    return reader;
}

static void add_cell(table_grid *grid, gbqd_index column, char *cell, decimal_marks *marks)
{
    const gbqd_index line = grid->reader->line;
    if (column == 0) {
        digest_add(&grid->labels, cell);
    }
    const bool has_point = strchr(cell, '.') != NULL;
    bool is_ambiguous = false;
    const bool has_comma = table_take_decimal_comma(cell, &is_ambiguous);
    double complex value = 0;
    const char *complaint = table_number(cell, &value);
    if (column == 0) {
        /* A label may be i, as an entry may. */
        const bool is_text =
            complaint || (is_letter(*cell) && !cell[1] && grid->rows + grid->header.line > 0);
        grid->corner_is_number |= grid->rows == 0 && !is_text;
        grid->texts += grid->rows > 0 && is_text;
    }
    if (complaint) {
        const text_reader reader = column == 0 ? doubting(grid) : *grid->reader;
        text_record(&reader, line, *cell ? "'%.40s' %s" : EMPTY_CELL, cell, complaint);
        return;
    }
    marks->point_line = has_point ? line : marks->point_line;
    marks->comma_line = has_comma ? line : marks->comma_line;
    marks->comma_is_certain |= has_comma && !is_ambiguous;
    grid->pairs[column > 0] += strchr(cell, PAIR_MARK) != NULL;
    builder_add(&grid->cells, grid->rows, column, grid->has_factor ? grid->factor * value : value);
}

static void refuse_uneven(const table_grid *grid, const text_reader *reader, table_line line,
                          gbqd_index count)
{
    if (line.indent != grid->form.indent) {
        text_record(reader, line.indent > grid->form.indent ? reader->line : grid->first_line,
                    EMPTY_CELL);
    } else if (count != grid->columns) {
        text_record(reader, reader->line,
                    "the row has %lld numbers, but that on line %lld has %lld", (long long)count,
                    (long long)grid->first_line, (long long)grid->columns);
    }
}

/* A first row that is one cell shorter than the second may be headings without a corner. */
static bool lacks_corner(const table_grid *grid, table_line second, gbqd_index count)
{
    const table_line *first = &grid->form;
    return grid->corner_is_number && count == grid->columns + 1 &&
           (first->indent == second.indent + 1 ||
            (first->indent == second.indent && first->trailing == second.trailing && count > 2));
}

static void shift_first_row(table_grid *grid, table_line line)
{
    const text_reader reader = doubting(grid);
    refuse_uneven(grid, &reader, line, grid->columns + 1);
    for (gbqd_index k = 0; k < grid->cells.entries.count; k++) {
        grid->cells.entries.items[k].column += grid->cells.entries.items[k].row == 0;
    }
    grid->corner_is_number = false;
    grid->is_shifted = true;
    grid->columns++;
    grid->form = line;
}

static void read_row(table_grid *grid, table_line line, decimal_marks *marks)
{
    text_reader *reader = grid->reader;
    if (strncmp(line.rest, "column", strlen("column")) == 0 && grid->corner_is_number) {
        text_record(reader, reader->line,
                    "the matrix is displayed in blocks of columns; save it instead");
    }
    gbqd_index count = 0;
    for (char *cell = table_cell(&line); cell && reader->error->status == GBQD_OK;
         cell = table_cell(&line)) {
        add_cell(grid, count++, cell, marks);
    }
    if (grid->rows == 0) {
        grid->first_line = reader->line;
        grid->columns = count;
        grid->form = line;
        if (grid->header.line > 0 && grid->header.form.indent == line.indent + 1) {
            note_empty_corner(&grid->header);
        }
    } else if (grid->rows == 1 && lacks_corner(grid, line, count)) {
        shift_first_row(grid, line);
    }
    if (grid->corner_is_number && count != grid->columns) {
        grid_refuse_oddity(grid);
    }
    refuse_uneven(grid, reader, line, count);
    grid->rows++;
}

/* A spreadsheet's errors look like comments. */
static void refuse_errors(const text_reader *reader, const char *line)
{
    static const char *const errors[] = {"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NUM!", "#NAME?"};
    for (size_t k = 0; strchr(line, '#') && k < sizeof errors / sizeof *errors; k++) {
        if (strstr(line, errors[k])) {
            text_record(reader, reader->line, "a cell holds the error %s", errors[k]);
        }
    }
}

table_grid table_grid_read(text_reader *reader, const char *path)
{
    table_grid grid = {reader, {path, reader->error, .order = 0}, .rows = 0};
    row_source source = {reader, .rest = NULL};
    decimal_marks marks = {0};
    for (char *text = table_next_row(&source); text; text = table_next_row(&source)) {
        refuse_errors(reader, text);
        const table_line line = table_line_of(text);
        grid.has_factor = source.has_factor;
        grid.factor = source.factor;
        if (line.rest &&
            (grid.rows > 0 || source.rest || source.depth > 0 || !take_header(&grid, line))) {
            read_row(&grid, line, &marks);
            source.has_numbers = true;
        }
    }
    table_rows_free(&source);
    if (marks.comma_line > 0 && (marks.point_line > 0 || !marks.comma_is_certain)) {
        text_record(reader, marks.comma_line,
                    "a comma in a number may be a decimal comma or separate thousands; write a "
                    "point and no thousands separator");
    } else if (grid.rows == 0) {
        text_record(reader, 0, "the file has no numbers");
    }
    return grid;
}
