#include "io/text/matrix_market.h"

#include "base/limits.h"
#include "io/files/text_words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_WORDS = 5 /* one more than any line after the banner may have */
};

typedef struct {
    text_reader *reader;
    bool array;
    int numbers;     /* of a value: none in a pattern, two if it is complex */
    bool conjugates; /* the mirror image is conjugated too */
    int mirror;      /* A(j, i) over A(i, j): 1 or -1; 0 in a general matrix */
    gbqd_index order;
    gbqd_index promised;
    gbqd_index side_line[2]; /* where an entry below, and above, the diagonal was last seen */
    entry_list entries;
} market;

typedef struct {
    int count;
    char *word[MOST_WORDS];
    bool has_comma;
} fields;

char *matrix_market_banner(char *line)
{
    static const char name[] = "matrixmarket";
    line += strspn(line, " ");
    size_t marks = strspn(line, "% ");
    if (marks == 0 || strncmp(line + marks, name, strlen(name)) != 0) {
        return NULL;
    }
    /* A comment may begin with the same word; a careless banner goes on as a banner does. */
    char *rest = line + marks + strlen(name);
    bool exact = strncmp(line, "%%m", 3) == 0;
    return exact || strstr(rest, " matrix ") ? rest : NULL;
}

static int banner_word(const market *file, char **cursor, const char *const *choices,
                       const char *expected)
{
    const char *word = text_word(cursor);
    int choice = text_find(word, choices);
    if (!word) {
        text_record(file->reader, file->reader->line, "the banner ends where %s should follow",
                    expected);
    } else if (choice < 0) {
        text_record(file->reader, file->reader->line, "the banner has '%.40s' in place of %s", word,
                    expected);
    }
    return choice;
}

static gbqd_status read_banner(market *file)
{
    static const char *const objects[] = {"matrix", NULL};
    static const char *const layouts[] = {"array", "coordinate", NULL};
    static const char *const types[] = {"pattern", "complex",          "real", "double",
                                        "integer", "unsigned-integer", NULL};
    static const char *const symmetries[] = {"skew-symmetric", "general", "symmetric", "hermitian",
                                             NULL};
    static const int mirrors[] = {-1, 0, 1, 1};
    text_reader *reader = file->reader;
    char *cursor = text_line(reader);
    if (cursor) {
        text_simplify(cursor);
        cursor = matrix_market_banner(cursor);
    }
    if (!cursor) {
        return text_fail(reader, "the %%%%MatrixMarket banner is missing");
    }
    text_cut_comment(cursor);
    banner_word(file, &cursor, objects, "'matrix'");
    file->array = banner_word(file, &cursor, layouts, "coordinate or array") == 0;
    int type = banner_word(file, &cursor, types, "real, complex, integer or pattern");
    file->numbers = type == 0 ? 0 : type == 1 ? 2 : 1;
    int symmetry =
        banner_word(file, &cursor, symmetries, "general, symmetric, skew-symmetric or hermitian");
    if (symmetry < 0) {
        return GBQD_ERROR_INPUT;
    }
    file->mirror = mirrors[symmetry];
    file->conjugates = strcmp(symmetries[symmetry], "hermitian") == 0;
    const char *extra = text_word(&cursor);
    if (extra) {
        return text_fail(reader, "the banner has the extra word '%.40s'", extra);
    }
    if (file->array && file->numbers == 0) {
        return text_fail(reader, "a pattern matrix must have the coordinate layout, not array");
    }
    return reader->error->status;
}

/* The words of the next line that has any; none at the end of the file. */
static fields next_fields(text_reader *reader)
{
    fields found = {0};
    char *cursor = NULL;
    while (found.count == 0 && (cursor = text_line(reader))) {
        text_simplify(cursor);
        text_cut_comment(cursor);
        found.has_comma = strchr(cursor, ',') != NULL;
        while (found.count < MOST_WORDS && (found.word[found.count] = text_word(&cursor))) {
            found.count++;
        }
    }
    return found;
}

static gbqd_status wrong_fields(const market *file, const fields *found, const char *expected)
{
    return text_fail(file->reader, "the line that begins '%.40s' should hold %s%s", found->word[0],
                     expected, found->has_comma ? ", separated by spaces and not by commas" : "");
}

static gbqd_status check_size(const market *file)
{
    text_reader *reader = file->reader;
    int words = file->numbers + (file->array ? 0 : 2);
    if (text_check_promise(reader, (double)file->promised * words) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    /* An array may be nearly all zeros, which are not kept. */
    double stored = file->array ? 0 : (double)file->promised;
    double bytes = (double)file->order * BYTES_A_ROW + stored * BYTES_AN_ENTRY;
    if (bytes > memory_limit()) {
        return text_fail(reader, "the matrix needs %.3g GB a rank, but the memory holds %.3g GB",
                         bytes / 1e9, memory_limit() / 1e9);
    }
    return GBQD_OK;
}

static gbqd_status read_size(market *file)
{
    text_reader *reader = file->reader;
    fields found = next_fields(reader);
    if (found.count == 0) {
        return text_fail(reader, "the file ends before the line with the matrix's size");
    }
    if (found.count != (file->array ? 2 : 3)) {
        return wrong_fields(file, &found,
                            file->array ? "the numbers of rows and columns"
                                        : "the numbers of rows, columns and entries");
    }
    gbqd_index rows = 0;
    gbqd_index columns = 0;
    text_count(reader, found.word[0], "the number of rows", &rows);
    text_count(reader, found.word[1], "the number of columns", &columns);
    if (!file->array) {
        text_count(reader, found.word[2], "the number of entries", &file->promised);
    }
    if (reader->error->status != GBQD_OK) {
        return reader->error->status;
    }
    if (rows != columns) {
        return text_fail(reader,
                         "the matrix is rectangular, %" PRId64 " by %" PRId64
                         "; only a square matrix has eigenvalues",
                         rows, columns);
    }
    if (rows < 1 || rows > MAX_ORDER) {
        return text_fail(reader, "the matrix has %" PRId64 " rows; the limits are 1 and %d", rows,
                         MAX_ORDER);
    }
    if (file->promised < 0) {
        return text_fail(reader, "the number of entries is negative");
    }
    file->order = rows;
    if (file->array) {
        file->promised = file->mirror ? rows * (rows + file->mirror) / 2 : rows * rows;
    }
    return check_size(file);
}

static gbqd_status add_entry(market *file, gbqd_index row, gbqd_index column, double complex value)
{
    text_reader *reader = file->reader;
    if (value != 0 && file->mirror < 0 && row == column) {
        return text_fail(reader, "a skew-symmetric matrix has only zeros on its diagonal");
    }
    if (cimag(value) != 0 && file->conjugates && row == column) {
        return text_fail(reader, "a Hermitian matrix has only real numbers on its diagonal");
    }
    if (value != 0 && file->mirror != 0 && row != column) {
        /* Either triangle will do. Given both, the writer may or may not have meant the sum. */
        gbqd_index other_side = file->side_line[row > column];
        if (other_side > 0) {
            return text_fail(reader,
                             "this entry and that on line %" PRId64 " lie on opposite sides of the "
                             "diagonal; give one triangle, or write 'general' in the banner",
                             other_side);
        }
        file->side_line[row < column] = reader->line;
        entry_list_add(&file->entries, column, row,
                       file->mirror * (file->conjugates ? conj(value) : value), reader->error);
    }
    return entry_list_add(&file->entries, row, column, value, reader->error);
}

static gbqd_status read_index(const market *file, char *word, const char *what, gbqd_index *index)
{
    if (text_count(file->reader, word, what, index) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    if (*index < 1 || *index > file->order) {
        return text_fail(file->reader, "%s is %" PRId64 ", but must be from 1 to %" PRId64, what,
                         *index, file->order);
    }
    return GBQD_OK;
}

static gbqd_status read_value(const market *file, char *const *words, double complex *value)
{
    double parts[2] = {1, 0};
    for (int k = 0; k < file->numbers; k++) {
        text_real(file->reader, words[k], &parts[k]);
    }
    *value = complex_of(parts[0], parts[1]);
    return file->reader->error->status;
}

static gbqd_status read_coordinate(market *file, const fields *found)
{
    static const char *const expected[] = {"just a row and a column in a pattern matrix",
                                           "a row, a column and a value",
                                           "a row, a column, a real part and an imaginary part"};
    if (found->count != 2 + file->numbers) {
        return wrong_fields(file, found,
                            file->numbers == 0 ? expected[0] : expected[1 + (file->numbers > 1)]);
    }
    gbqd_index row = 0;
    gbqd_index column = 0;
    double complex value = 0;
    if (read_index(file, found->word[0], "the row", &row) != GBQD_OK ||
        read_index(file, found->word[1], "the column", &column) != GBQD_OK ||
        read_value(file, found->word + 2, &value) != GBQD_OK) {
        return GBQD_ERROR_INPUT;
    }
    return add_entry(file, row - 1, column - 1, value);
}

/* Values come column by column; of a mirrored matrix, only those of the lower triangle. */
static gbqd_index first_array_row(const market *file, gbqd_index column)
{
    return file->mirror == 0 ? 0 : column + (file->mirror < 0);
}

static gbqd_status read_entries(market *file)
{
    text_reader *reader = file->reader;
    gbqd_index column = 0;
    gbqd_index row = first_array_row(file, column);
    for (gbqd_index k = 0; k < file->promised; k++) {
        fields found = next_fields(reader);
        double complex value = 0;
        if (found.count == 0) {
            return text_fail(
                reader, "the file ends after %" PRId64 " of the %" PRId64 " entries it promises", k,
                file->promised);
        }
        if (!file->array) {
            read_coordinate(file, &found);
        } else if (found.count != file->numbers) {
            return text_fail(reader, "an array has one value a line%s, column after column",
                             file->numbers == 2 ? ", as its real and its imaginary part" : "");
        } else if (read_value(file, found.word, &value) == GBQD_OK) {
            add_entry(file, row++, column, value);
            row = row < file->order ? row : first_array_row(file, ++column);
        }
    }
    if (next_fields(reader).count > 0) {
        return text_fail(reader, "more entries than the %" PRId64 " that the header promises",
                         file->promised);
    }
    return reader->error->status;
}

gbqd_status matrix_market_read(text_reader *reader, sparse *matrix)
{
    market file = {.reader = reader};
    if (read_banner(&file) == GBQD_OK && read_size(&file) == GBQD_OK &&
        read_entries(&file) == GBQD_OK) {
        gbqd_error cause = {0};
        sparse_from_entries(matrix, file.order, &file.entries, &cause);
        text_pass_failure(reader, 0, &cause);
    }
    free(file.entries.items);
    return reader->error->status;
}
