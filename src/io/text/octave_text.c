#include "io/text/octave_text.h"

#include "io/files/text_words.h"
#include "io/formats/variables.h"
#include "io/text/text_number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 1024, /* DEEPEST_FIELD of Octave's longest names */
    TYPE_SIZE = 64
};

typedef enum {
    BY_ROWS,
    BY_COLUMNS,
    SPARSE,
    DIAGONAL,
    PERMUTATION,
    NO_NUMBERS
} storage;

typedef struct {
    text_reader *reader;
    variable_choice choice;
    char *rest;           /* of a line of numbers */
    gbqd_index variables; /* that were offered */
    bool is_lone;         /* there is just one, which is read whatever its shape */
    storage form;         /* of the one that was read */
    gbqd_error flaw;      /* and what is wrong with it */
} octave_file;

typedef struct {
    char type[TYPE_SIZE];
    gbqd_index size[2];
    gbqd_index axes;     /* 0 unless the sizes stand on a line of their own */
    gbqd_index elements; /* of all axes */
    gbqd_index entries;  /* of a sparse matrix */
    gbqd_index members;  /* the variables inside it */
    bool permutes_rows;
} variable;

/* What follows "# key:", or NULL. */
static char *value_of(const char *line, const char *key)
{
    const char *mark = text_skip_space((char *)line);
    const char *word = *mark == '#' || *mark == '%' ? text_skip_space((char *)mark + 1) : "";
    return strncasecmp(word, key, strlen(key)) == 0 && word[strlen(key)] == ':'
               ? text_skip_space((char *)word + strlen(key) + 1)
               : NULL;
}

bool octave_text_begins(const char *line)
{
    static const char start[] = "# created by octave ";
    return strncmp(line, start, strlen(start)) == 0;
}

static bool ends_with(const char *text, const char *word)
{
    return strlen(text) >= strlen(word) && strcmp(text + strlen(text) - strlen(word), word) == 0;
}

bool octave_variable_begins(const char *first, const char *second)
{
    static const char *const kinds[] = {"matrix", "scalar", "bool", "struct",
                                        "cell",   "string", "range"};
    const char *type = value_of(first, "name") ? value_of(second, "type") : NULL;
    bool is_known = false;
    for (size_t k = 0; type && k < sizeof kinds / sizeof *kinds; k++) {
        is_known |= ends_with(type, kinds[k]);
    }
    return is_known;
}

/* The next word of the variable's numbers; NULL where they end. */
static char *next_word(octave_file *file)
{
    char *word = NULL;
    while (!file->rest || !(word = text_word(&file->rest))) {
        file->rest = text_line(file->reader);
        if (!file->rest) {
            return NULL;
        }
        if (value_of(file->rest, "name")) {
            text_put_back(file->reader, file->rest);
            file->rest = NULL;
            return NULL;
        }
        text_simplify(file->rest);
        text_cut_comment(file->rest);
        number_close_up_complex(file->rest);
    }
    return word;
}

static gbqd_index count_of(const text_reader *reader, char *word, const char *what)
{
    gbqd_index count = 0;
    if (text_count(reader, word, what, &count) == GBQD_OK && (count < 0 || count > INT32_MAX)) {
        text_record(reader, reader->line, "%s is out of range", what);
    }
    return reader->error->status == GBQD_OK ? count : 0;
}

static double complex next_number(octave_file *file)
{
    double complex value = 0;
    char *word = next_word(file);
    if (word) {
        text_complex(file->reader, word, &value);
    } else {
        text_record(file->reader, file->reader->line,
                    "the matrix has fewer numbers than it states");
    }
    return value;
}

static void note_comment(const text_reader *reader, char *line, variable *found)
{
    const struct {
        const char *key;
        gbqd_index *count;
    } counts[] = {{"rows", &found->size[0]}, {"columns", &found->size[1]},
                  {"size", &found->size[0]}, {"size", &found->size[1]},
                  {"ndims", &found->axes},   {"nnz", &found->entries}};
    text_simplify(line);
    line = text_trim(line);
    for (size_t k = 0; k < sizeof counts / sizeof *counts; k++) {
        char *value = value_of(line, counts[k].key);
        *counts[k].count = value ? count_of(reader, value, "a size") : *counts[k].count;
    }
    if (value_of(line, "type")) {
        snprintf(found->type, sizeof found->type, "%s", value_of(line, "type"));
    }
    found->permutes_rows |= value_of(line, "orient") && *value_of(line, "orient") == 'r';
}

/* The comments between a variable's name and its content. */
static variable read_description(octave_file *file)
{
    variable found = {"", {1, 1}, .axes = 0};
    char *line = NULL;
    while ((line = text_line(file->reader)) && strchr("#%", *text_skip_space(line)) &&
           !value_of(line, "name") && !value_of(line, "length")) {
        note_comment(file->reader, line, &found);
    }
    if (line) {
        text_put_back(file->reader, line);
    }
    found.elements = found.axes > 0 ? 1 : found.size[0] * found.size[1];
    for (gbqd_index k = 0; k < found.axes && file->reader->error->status == GBQD_OK; k++) {
        const gbqd_index size = count_of(file->reader, next_word(file), "a size");
        found.size[index_min(k, 1)] = size;
        found.elements = index_min(found.elements * size, INT32_MAX);
    }
    found.members = ends_with(found.type, "cell") ? found.elements : 0;
    return found;
}

static storage storage_of(const variable *found)
{
    const char *type = found->type;
    if (found->axes > 2 ||
        !(ends_with(type, "matrix") || ends_with(type, "scalar") || ends_with(type, "bool"))) {
        return NO_NUMBERS;
    }
    return strstr(type, "sparse")        ? SPARSE
           : strstr(type, "diagonal")    ? DIAGONAL
           : strstr(type, "permutation") ? PERMUTATION
           : found->axes > 0             ? BY_COLUMNS
                                         : BY_ROWS;
}

static void read_matrix(octave_file *file, const variable *found)
{
    matrix_builder *builder = file->choice.builder;
    const storage form = storage_of(found);
    const bool is_single = strstr(found->type, "float") != NULL;
    builder->entries.count = 0;
    file->form = form;
    const gbqd_index n =
        builder_set_shape(builder, found->size[0], found->size[1]) ? builder->order : 0;
    const gbqd_index count = form == SPARSE ? found->entries : form <= BY_COLUMNS ? n * n : n;
    for (gbqd_index k = 0; n > 0 && k < count && builder_is_sound(builder); k++) {
        gbqd_index at[] = {form <= BY_COLUMNS ? k / n : k, k % n};
        for (int axis = 0; axis < (form == SPARSE ? 2 : form == PERMUTATION); axis++) {
            at[axis] = count_of(file->reader, next_word(file), "an index") - 1;
        }
        const bool is_turned = form == BY_COLUMNS || (form == PERMUTATION && found->permutes_rows);
        const double complex value = form == PERMUTATION ? 1 : next_number(file);
        builder_add(builder, at[is_turned], at[!is_turned],
                    is_single ? (float complex)value : value);
    }
    if (next_word(file)) {
        text_record(file->reader, file->reader->line, "the matrix has more numbers than it states");
    }
}

/* Moves to the next name. "# length:" counts the characters of a string, which may look like
 * anything; in other types it counts the variables inside. */
static void skip_content(octave_file *file, variable *found)
{
    gbqd_index characters = 0;
    file->rest = NULL;
    for (char *line = text_line(file->reader); line; line = text_line(file->reader)) {
        if (characters > 0) {
            characters -= (gbqd_index)strlen(line) + 1;
        } else if (value_of(line, "name")) {
            text_put_back(file->reader, line);
            return;
        } else if (value_of(line, "length")) {
            *(ends_with(found->type, "string") ? &characters : &found->members) =
                count_of(file->reader, text_trim(value_of(line, "length")), "a length");
        }
    }
}

/* A failure waits in `flaw`, since a later variable may be the better choice. */
static void read_tentatively(octave_file *file, const variable *found)
{
    gbqd_error *error = file->reader->error;
    file->flaw = (gbqd_error){0};
    file->reader->error = file->choice.builder->error = &file->flaw;
    read_matrix(file, found);
    file->reader->error = file->choice.builder->error = error;
}

static void offer(octave_file *file, const variable *found, const char *name, int depth)
{
    const bool has_numbers = storage_of(found) != NO_NUMBERS;
    const array_standing standing =
        has_numbers ? standing_of(found->size[0], found->size[1], depth > 0) : NO_MATRIX;
    const bool is_chosen = variables_offer(&file->choice, name, standing);
    file->is_lone = file->variables++ == 0 && has_numbers && !file->choice.request->variable;
    if (is_chosen && !has_numbers) {
        builder_refuse(file->choice.builder, "%.100s is not a matrix of numbers", name);
    } else if (is_chosen || file->is_lone) {
        read_tentatively(file, found);
    }
}

/* Returns false at the end of the file. Only the fields of a single struct are looked into. */
static bool read_variable(octave_file *file, const char *outer, int depth)
{
    char name[NAME_SIZE];
    char *line = text_line(file->reader);
    char *own = line ? value_of(line, "name") : NULL;
    if (!own) {
        return false;
    }
    if (snprintf(name, sizeof name, "%s%s%s", outer, depth > 0 ? "." : "", text_trim(own)) < 0) {
        return false;
    }
    variable found = read_description(file);
    const bool is_struct = ends_with(found.type, "scalar struct") && depth < DEEPEST_FIELD;
    if (!is_struct) {
        offer(file, &found, name, depth);
    }
    skip_content(file, &found);
    gbqd_index left = found.members;
    while (is_struct && left > 0 && read_variable(file, name, depth + 1)) {
        left--;
    }
    for (; left > 0 && text_line(file->reader); left--) {
        variable inner = read_description(file);
        skip_content(file, &inner);
        left += inner.members;
    }
    return true;
}

void octave_text_read(text_reader *reader, const file_request *request, matrix_builder *builder)
{
    octave_file file = {reader, {request, builder, .matches = 0}, .rest = NULL};
    skip_content(&file, &(variable){"", .axes = 0});
    while (read_variable(&file, "", 0)) {
    }
    if (file.is_lone && file.choice.matches == 0 && !request->not_this) {
        free(file.choice.candidates.text);
        free(file.choice.others.text);
    } else {
        free(variables_choose(&file.choice, "Octave has saved here"));
    }
    if (request->layout == LAYOUT_TRIPLETS && file.form != SPARSE) {
        builder_refuse(builder, "Octave has saved a full matrix here; for triplets, save what "
                                "spconvert makes of it, or use save -ascii -double");
    } else if (file.flaw.status != GBQD_OK) {
        error_record(builder->error, file.flaw.status, "%s", file.flaw.message);
    }
}
