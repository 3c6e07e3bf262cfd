#include "io/formats/npz.h"

#include "io/formats/npy.h"
#include "io/formats/variables.h"

#include <minizip/unzip.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 256,
    FORM_LETTERS = 3,    /* as in csr */
    PICKLE_SAMPLE = 1024 /* an object's class is named within its first 200 bytes */
};

static const char ENDING[] = ".npy";

typedef struct {
    byte_stream stream;
    matrix_builder *builder;
} archive;

/* An array that has been read whole. */
typedef struct {
    npy_array header;
    number_list list;
} member;

/* The checksum is looked at when a member is closed. */
static int read_member(void *zip, void *bytes, unsigned count)
{
    const int got = unzReadCurrentFile(zip, bytes, count);
    return got == 0 && count > 0 && unzCloseCurrentFile(zip) == UNZ_CRCERROR ? -1 : got;
}

static bool find_member(const archive *file, const char *name)
{
    char whole[NAME_SIZE + sizeof ENDING];
    snprintf(whole, sizeof whole, "%s%s", name, ENDING);
    return unzLocateFile(file->stream.context, whole, 1) == UNZ_OK;
}

static bool open_current(const archive *file, const char *name, npy_array *array)
{
    if (unzOpenCurrentFile(file->stream.context) != UNZ_OK) {
        builder_refuse(file->builder, "%.100s cannot be unpacked", name);
    }
    return npy_open(array, &file->stream, name, file->builder);
}

static bool open_member(const archive *file, const char *name, npy_array *array)
{
    if (!find_member(file, name)) {
        builder_refuse(file->builder, "the archive lacks the array %.100s", name);
    }
    return builder_is_sound(file->builder) && open_current(file, name, array);
}

static member load_member(const archive *file, const char *name)
{
    member loaded = {{0}, {0}};
    const double complex *numbers = open_member(file, name, &loaded.header)
                                        ? npy_read_numbers(&loaded.header, file->builder)
                                        : NULL;
    loaded.list = list_of_numbers(numbers, numbers ? (gbqd_index)loaded.header.count : 0);
    return loaded;
}

static void release(const member *loaded)
{
    free((void *)loaded->list.context);
}

static void add_compressed(const archive *file, const char *form, const member *data)
{
    const bool has_blocks = *form == 'b';
    const member starts = load_member(file, "indptr");
    const member indices = load_member(file, "indices");
    builder_add_compressed(file->builder,
                           &(compressed_form){starts.list, indices.list, data->list, form[2] == 'c',
                                              has_blocks ? data->header.shape[1] : 1,
                                              has_blocks ? data->header.shape[2] : 1, 0});
    release(&starts);
    release(&indices);
}

static void add_coordinates(const archive *file, const number_list *values)
{
    const member rows = load_member(file, "row");
    const member columns = load_member(file, "col");
    for (gbqd_index k = 0;
         k < index_max(values->count, rows.list.count) && builder_is_sound(file->builder); k++) {
        builder_add(file->builder, list_index(&rows.list, k), list_index(&columns.list, k),
                    k < values->count ? values->item(values->context, k) : NAN);
    }
    release(&rows);
    release(&columns);
}

/* Item j of a diagonal lies in column j. */
static void add_diagonals(const archive *file, const member *data)
{
    const member offsets = load_member(file, "offsets");
    const gbqd_index order = file->builder->order;
    const gbqd_index length = data->header.shape[1];
    if (data->header.axes != 2 || data->header.shape[0] != offsets.list.count) {
        builder_refuse(file->builder, "the arrays of the sparse matrix do not fit together");
    }
    for (gbqd_index k = 0; k < data->list.count && builder_is_sound(file->builder); k++) {
        const gbqd_index diagonal = data->header.by_columns ? k % offsets.list.count : k / length;
        const gbqd_index column = data->header.by_columns ? k / offsets.list.count : k % length;
        const double row =
            (double)column - creal(offsets.list.item(offsets.list.context, diagonal));
        if (column < order && row >= 0 && row < (double)order) {
            builder_add(file->builder, (gbqd_index)row, column,
                        data->list.item(data->list.context, k));
        }
    }
    release(&offsets);
}

/* The name is bytes, or has four of them a letter. */
static void read_form(const archive *file, char *form)
{
    npy_array array;
    char bytes[4 * FORM_LETTERS];
    const int got = open_member(file, "format", &array)
                        ? read_member(file->stream.context, bytes, sizeof bytes)
                        : 0;
    for (int k = 0, letters = 0; k < got && letters < FORM_LETTERS; k++) {
        form[letters] = bytes[k];
        letters += bytes[k] != 0;
    }
}

/* SciPy adds repeated entries in their own type. */
static void note_type(const npy_array *data, matrix_builder *builder)
{
    builder->is_boolean = data->kind == 'b';
    if (builder_is_sound(builder) && (data->kind == 'i' || data->kind == 'u')) {
        const double count = ldexp(1, 8 * data->size);
        builder->integer_range[0] = data->kind == 'i' ? -count / 2 : 0;
        builder->integer_range[1] = builder->integer_range[0] + count - 1;
    }
}

static void read_sparse(const archive *file)
{
    char form[FORM_LETTERS + 1] = "";
    read_form(file, form);
    const member shape = load_member(file, "shape");
    if (shape.list.count != 2) {
        builder_refuse(file->builder, "the sparse array does not have 2 dimensions");
    }
    builder_set_shape(file->builder, list_index(&shape.list, 0), list_index(&shape.list, 1));
    const member data = load_member(file, "data");
    note_type(&data.header, file->builder);
    if (strcmp(form, "coo") == 0) {
        add_coordinates(file, &data.list);
    } else if (strcmp(form, "dia") == 0) {
        add_diagonals(file, &data);
    } else if (strcmp(form, "csr") == 0 || strcmp(form, "csc") == 0 ||
               (strcmp(form, "bsr") == 0 && !data.header.by_columns)) {
        add_compressed(file, form, &data);
    } else {
        builder_refuse(file->builder, "the sparse format '%s' is unknown; save the matrix as csr",
                       form);
    }
    release(&shape);
    release(&data);
}

/* A pickle that may be the matrix is a candidate, so that its refusal is heard. Others, such as
 * None, are passed over. The bytes are only searched, and never loaded. */
static array_standing standing_of_member(const archive *file, const npy_array *array)
{
    static const char module[] = "sparse";
    if (array->kind == 'O' && array->axes != 2) {
        char bytes[PICKLE_SAMPLE];
        const int got = read_member(file->stream.context, bytes, sizeof bytes);
        return got > 0 && memmem(bytes, (size_t)got, module, strlen(module)) ? SQUARE_MATRIX
                                                                             : NO_MATRIX;
    }
    return array->axes == 2 && (array->kind == 'O' || npy_holds_numbers(array))
               ? standing_of(array->shape[0], array->shape[1], false)
               : NO_MATRIX;
}

/* Returns the count of arrays. */
static int offer_members(const archive *file, variable_choice *choice)
{
    int count = 0;
    unzFile zip = file->stream.context;
    for (int found = unzGoToFirstFile(zip); found == UNZ_OK && builder_is_sound(file->builder);
         found = unzGoToNextFile(zip)) {
        char name[NAME_SIZE] = "";
        npy_array array;
        unzGetCurrentFileInfo64(zip, NULL, name, sizeof name - 1, NULL, 0, NULL, 0);
        char *ending = strrchr(name, '.');
        if (ending && strcmp(ending, ENDING) == 0) {
            *ending = '\0';
            count++;
            if (open_current(file, name, &array)) {
                variables_offer(choice, name, standing_of_member(file, &array));
            }
        }
    }
    return count;
}

static void read_dense(const archive *file, const file_request *request)
{
    variable_choice choice = {request, file->builder, .matches = 0};
    npy_array array;
    if (offer_members(file, &choice) == 0) {
        builder_refuse(file->builder, "the file is a zip archive or a spreadsheet, and no .npz; "
                                      "unpack it, or save it as CSV");
    }
    char *name = variables_choose(&choice, "the archive holds");
    if (name && open_member(file, name, &array)) {
        npy_read_matrix(&array, file->builder);
    }
    free(name);
}

void npz_read(const file_request *request, matrix_builder *builder)
{
    const archive file = {{unzOpen64(builder->path), read_member}, builder};
    if (!file.stream.context) {
        builder_refuse(builder, "the zip archive is damaged or cut short");
        return;
    }
    if (find_member(&file, "format") && find_member(&file, "shape") && find_member(&file, "data")) {
        variables_refuse_any(request, builder);
        read_sparse(&file);
    } else {
        read_dense(&file, request);
    }
    unzClose(file.stream.context);
}
