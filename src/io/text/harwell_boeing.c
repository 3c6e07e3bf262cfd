#include "io/text/harwell_boeing.h"

#include "io/files/text_words.h"
#include "io/text/fortran_format.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    STARTS,
    INDICES,
    VALUES,
    SECTIONS,
    TYPE_LETTERS = 3
};

typedef struct {
    char values;   /* r, c, i; p or q for a pattern */
    char symmetry; /* u or r for none; s, h, z */
    gbqd_index entries;
    fortran_format formats[SECTIONS];
} header;

bool harwell_boeing_begins(const char *third, const char *fourth)
{
    third += strspn(third, " ");
    return strlen(third) > TYPE_LETTERS && strchr("rcipq", third[0]) && strchr("urshz", third[1]) &&
           strchr("ae", third[2]) && third[TYPE_LETTERS] == ' ' &&
           fourth[strspn(fourth, " ")] == '(';
}

static char *simple_line(text_reader *reader, const char *what)
{
    static char nothing[] = "";
    char *line = text_line(reader);
    if (!line) {
        text_record(reader, reader->line, "the file ends before the %s does", what);
        return nothing;
    }
    text_simplify(line);
    return line;
}

static header read_header(text_reader *reader, matrix_builder *builder)
{
    header found = {0};
    gbqd_index sizes[3] = {0};
    gbqd_index right_hand_lines = 0;
    simple_line(reader, "header");
    char *cursor = simple_line(reader, "header");
    for (int k = 0; k < 1 + SECTIONS + 1; k++) {
        char *word = text_word(&cursor);
        if (word && k > SECTIONS) {
            text_count(reader, word, "the count of lines of right-hand sides", &right_hand_lines);
        }
    }
    cursor = simple_line(reader, "header");
    const char *type = text_word(&cursor);
    if (!type || strlen(type) != TYPE_LETTERS || type[2] != 'a') {
        text_record(reader, reader->line,
                    "the matrix is given by its finite elements; assemble it first");
        return found;
    }
    found = (header){type[0], type[1], .entries = 0};
    for (int k = 0; k < 3; k++) {
        text_count(reader, text_word(&cursor), "a size of the matrix", &sizes[k]);
    }
    found.entries = sizes[2];
    if (found.entries < 0) {
        text_record(reader, reader->line, "the number of entries is negative");
    }
    if (builder_set_shape(builder, sizes[0], sizes[1]) &&
        builder_may_hold(builder, (double)found.entries * BYTES_AN_ENTRY)) {
        text_check_promise(reader, (double)(builder->order + found.entries) / 2);
    }
    cursor = simple_line(reader, "header");
    for (int k = 0; k < (strchr("pq", found.values) ? VALUES : SECTIONS); k++) {
        if (!fortran_format_read(&cursor, &found.formats[k])) {
            text_record(reader, reader->line,
                        "the formats must be Fortran's for numbers of fixed width, such as (16I5) "
                        "and (4(1X,1PE20.12))");
        }
    }
    if (right_hand_lines > 0) {
        simple_line(reader, "header");
    }
    return found;
}

/* Fortran ignores blanks within a field. */
static double field_value(text_reader *reader, const fortran_field *format, const char *field,
                          size_t width)
{
    char word[2 * WIDEST_FIELD] = "";
    size_t length = 0;
    for (size_t k = 0; k < width && field[k] && length < WIDEST_FIELD; k++) {
        word[length] = field[k];
        length += field[k] != ' ';
    }
    word[length] = '\0';
    const int shift = (strchr(word, '.') ? 0 : format->decimals) + format->scale;
    if (length > 0 && shift != 0 && !strpbrk(word + 1, "edq+-")) {
        snprintf(word + length, sizeof word - length, "e%d", -shift);
    }
    double value = 0;
    if (length == 0) {
        text_record(reader, reader->line, "the line has fewer numbers than its format says");
    } else {
        text_real(reader, word, &value);
    }
    return value;
}

static gbqd_index count_words(const char *line)
{
    gbqd_index count = 0;
    for (size_t k = 0; line[k]; k++) {
        count += line[k] != ' ' && (k == 0 || line[k - 1] == ' ');
    }
    return count;
}

/* Some writers, SciPy among them, do not keep to the width that they state. So a line of another
 * length is cut at its blanks, if that gives the right count. */
static double complex *read_section(text_reader *reader, const fortran_format *format,
                                    gbqd_index count, int parts)
{
    double complex *numbers =
        reader->error->status == GBQD_OK ? allocate(reader->error, count, sizeof *numbers) : NULL;
    fortran_place place = {0};
    for (gbqd_index done = 0;
         numbers && done < count * parts && reader->error->status == GBQD_OK;) {
        const char *line = simple_line(reader, "matrix");
        const size_t length = strlen(line);
        fortran_field fields[MOST_ITEMS];
        const gbqd_index wanted =
            index_min(fortran_next_line(format, &place, fields), count * parts - done);
        const bool separated =
            wanted > 0 && count_words(line) == wanted &&
            length != (size_t)fields[wanted - 1].start + (size_t)fields[wanted - 1].width;
        const char *end = line;
        for (gbqd_index k = 0; k < wanted; k++, done++) {
            const char *field = separated ? end + strspn(end, " ")
                                          : line + index_min(fields[k].start, (gbqd_index)length);
            end =
                field + (separated ? strcspn(field, " ") : strnlen(field, (size_t)fields[k].width));
            ((double *)numbers)[done * (2 / parts)] =
                field_value(reader, &fields[k], field, (size_t)(end - field));
        }
    }
    return numbers;
}

static double complex one(const void *context, gbqd_index k)
{
    (void)context, (void)k;
    return 1;
}

static void add_mirror_image(matrix_builder *builder, char symmetry)
{
    const gbqd_index count = builder->entries.count;
    bool has_side[2] = {false, false};
    for (gbqd_index k = 0; k < count; k++) {
        const sparse_entry entry = builder->entries.items[k];
        if (entry.row != entry.column) {
            has_side[entry.row < entry.column] = true;
            builder_add(builder, entry.column, entry.row,
                        symmetry == 'z'   ? -entry.value
                        : symmetry == 'h' ? conj(entry.value)
                                          : entry.value);
        }
    }
    if (has_side[0] && has_side[1]) {
        builder_refuse(
            builder,
            "its type has a symmetry, but there are entries on both sides of the diagonal");
    }
}

void harwell_boeing_read(text_reader *reader, matrix_builder *builder)
{
    const header file = read_header(reader, builder);
    const bool is_pattern = file.values == 'p' || file.values == 'q';
    double complex *starts = read_section(reader, &file.formats[STARTS], builder->order + 1, 1);
    double complex *indices = read_section(reader, &file.formats[INDICES], file.entries, 1);
    double complex *values = read_section(reader, &file.formats[VALUES],
                                          is_pattern ? 0 : file.entries, 1 + (file.values == 'c'));
    builder_add_compressed(builder,
                           &(compressed_form){list_of_numbers(starts, builder->order + 1),
                                              list_of_numbers(indices, file.entries),
                                              is_pattern ? (number_list){NULL, file.entries, one}
                                                         : list_of_numbers(values, file.entries),
                                              true, 1, 1, 1});
    if (file.symmetry && strchr("shz", file.symmetry)) {
        add_mirror_image(builder, file.symmetry);
    }
    free(starts);
    free(indices);
    free(values);
}
