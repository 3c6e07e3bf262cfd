/* MATLAB's files of versions 5 to 7, through matio. That library neither notices all damage nor
 * limits what it unpacks, so a file is first read through here. */
#include "io/formats/variables.h"
#include "io/hdf5/problem_hdf5.h"

#include <matio.h>
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

enum {
    HEADER_SIZE = 128,
    NAME_SIZE = 1024, /* DEEPEST_FIELD of MATLAB's longest names */
    CHUNK = 1 << 14,
    COPIES = 2 /* that matio may hold of what it unpacks */
};

/* matio reports a failure to a function without a context, and may go on after it. */
static _Thread_local const matrix_builder *listener;

// NOLINTNEXTLINE(readability-non-const-parameter): matio fixes the signature
static void hear_complaint(int level, char *text)
{
    if (listener && level <= MATIO_LOG_LEVEL_CRITICAL) {
        builder_refuse(listener, "the MAT-file is damaged: %.200s", text);
    }
}

/* Returns whether the stream is whole, and its checksum right. */
static bool unpack_element(FILE *file, uint32_t size, double *total, const matrix_builder *builder)
{
    unsigned char packed[CHUNK];
    unsigned char plain[CHUNK];
    z_stream stream = {0};
    int code = inflateInit(&stream);
    while (code == Z_OK && builder_may_unpack(builder, *total + (double)stream.total_out)) {
        if (stream.avail_in == 0) {
            stream.avail_in = (unsigned)fread(packed, 1, (size_t)index_min(size, CHUNK), file);
            stream.next_in = packed;
            size -= stream.avail_in;
        }
        stream.next_out = plain;
        stream.avail_out = CHUNK;
        code = inflate(&stream, Z_NO_FLUSH);
    }
    *total += (double)stream.total_out;
    builder_may_hold(builder, COPIES * (double)stream.total_out);
    inflateEnd(&stream);
    return code == Z_STREAM_END;
}

static void check_elements(const matrix_builder *builder)
{
    FILE *file = fopen(builder->path, "rbe");
    uint16_t header[HEADER_SIZE / 2];
    bool sound =
        file && fread(header, sizeof header, 1, file) == 1 && fseeko(file, 0, SEEK_END) == 0;
    const bool swapped = sound && header[HEADER_SIZE / 2 - 1] != ('M' << 8 | 'I');
    const off_t end = sound ? ftello(file) : 0;
    double total = 0;
    for (off_t at = HEADER_SIZE; sound && at < end;) {
        uint32_t tag[2] = {0, 0};
        sound = fseeko(file, at, SEEK_SET) == 0 && fread(tag, sizeof tag, 1, file) == 1;
        const uint32_t type = swapped ? __builtin_bswap32(tag[0]) : tag[0];
        const uint32_t size = swapped ? __builtin_bswap32(tag[1]) : tag[1];
        at += (off_t)sizeof tag + size;
        sound = sound && at <= end &&
                (type == MAT_T_COMPRESSED ? unpack_element(file, size, &total, builder)
                                          : type == MAT_T_MATRIX);
    }
    if (!sound) {
        builder_refuse(builder, "the MAT-file is damaged or cut short");
    }
    if (file) {
        fclose(file);
    }
}

static bool holds_numbers(const matvar_t *variable)
{
    return variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
}

/* The numbers of a variable, or the indices of a sparse one. */
typedef struct {
    enum matio_types type;
    const void *real;
    const void *imag; /* or NULL */
} typed_array;

static double part_at(enum matio_types type, const void *numbers, gbqd_index k)
{
    switch (type) {
    case MAT_T_DOUBLE:
        return ((const double *)numbers)[k];
    case MAT_T_SINGLE:
        return ((const float *)numbers)[k];
    case MAT_T_INT8:
        return ((const int8_t *)numbers)[k];
    case MAT_T_UINT8:
        return ((const uint8_t *)numbers)[k];
    case MAT_T_INT16:
        return ((const int16_t *)numbers)[k];
    case MAT_T_UINT16:
        return ((const uint16_t *)numbers)[k];
    case MAT_T_INT32:
        return ((const int32_t *)numbers)[k];
    case MAT_T_UINT32:
        return ((const uint32_t *)numbers)[k];
    case MAT_T_INT64:
        return (double)((const int64_t *)numbers)[k];
    case MAT_T_UINT64:
        return (double)((const uint64_t *)numbers)[k];
    default:
        return NAN;
    }
}

static double complex item_of(const void *context, gbqd_index k)
{
    const typed_array *array = context;
    return complex_of(part_at(array->type, array->real, k),
                      array->imag ? part_at(array->type, array->imag, k) : 0);
}

static typed_array numbers_of(const matvar_t *variable, const void *data)
{
    const mat_complex_split_t *parts = data;
    return variable->isComplex && data ? (typed_array){variable->data_type, parts->Re, parts->Im}
                                       : (typed_array){variable->data_type, data, NULL};
}

static number_list list_of(const typed_array *array, gbqd_index count)
{
    return (number_list){array, array->real ? count : 0, item_of};
}

static void add_entries(const matvar_t *variable, matrix_builder *builder)
{
    const gbqd_index order = builder->order;
    if (variable->class_type == MAT_C_SPARSE) {
        const mat_sparse_t *stored = variable->data;
        const typed_array starts = {MAT_T_UINT32, stored->jc, NULL};
        const typed_array rows = {MAT_T_UINT32, stored->ir, NULL};
        const typed_array values = numbers_of(variable, stored->data);
        builder_add_compressed(
            builder, &(compressed_form){list_of(&starts, stored->njc), list_of(&rows, stored->nir),
                                        list_of(&values, stored->ndata), true, 1, 1, 0});
        return;
    }
    const typed_array values = numbers_of(variable, variable->data);
    for (gbqd_index k = 0; k < order * order && builder_is_sound(builder); k++) {
        const double complex value = values.real ? item_of(&values, k) : NAN;
        if (value != 0) {
            builder_add(builder, k % order, k / order, value);
        }
    }
}

static void read_variable(mat_t *file, matvar_t *variable, const char *name,
                          matrix_builder *builder)
{
    if (!holds_numbers(variable) || variable->rank != 2) {
        builder_refuse(builder, "%.100s is not a matrix of numbers", name);
        return;
    }
    const double size =
        variable->class_type == MAT_C_SPARSE
            ? 0
            : (double)Mat_SizeOfClass(variable->class_type) * (variable->isComplex ? 2 : 1);
    if (!builder_set_shape(builder, (gbqd_index)variable->dims[0], (gbqd_index)variable->dims[1]) ||
        !builder_may_hold(builder, size * (double)builder->order * (double)builder->order)) {
        return;
    }
    if (Mat_VarReadDataAll(file, variable) != 0 || !variable->data) {
        builder_refuse(builder, "%.100s cannot be read; the MAT-file is damaged", name);
    } else if (builder_is_sound(builder)) {
        add_entries(variable, builder);
    }
}

/* Returns the variable, or a field within it, if that is the choice so far. */
static matvar_t *offer(variable_choice *choice, matvar_t *variable, const char *name, int depth)
{
    const bool is_flat = variable->rank == 2 && variable->dims;
    const gbqd_index rows = is_flat ? (gbqd_index)variable->dims[0] : 0;
    const gbqd_index columns = is_flat ? (gbqd_index)variable->dims[1] : 0;
    if (variable->class_type != MAT_C_STRUCT || rows != 1 || columns != 1 || !variable->data ||
        depth == DEEPEST_FIELD) {
        const array_standing standing =
            holds_numbers(variable) ? standing_of(rows, columns, depth > 0) : NO_MATRIX;
        return variables_offer(choice, name, standing) ? variable : NULL;
    }
    matvar_t *chosen = NULL;
    char *const *names = Mat_VarGetStructFieldnames(variable);
    for (unsigned k = 0; names && k < Mat_VarGetNumberOfFields(variable); k++) {
        matvar_t *field = Mat_VarGetStructFieldByIndex(variable, k, 0);
        char inner[NAME_SIZE];
        snprintf(inner, sizeof inner, "%s.%s", name, names[k] ? names[k] : "");
        field = field ? offer(choice, field, inner, depth + 1) : NULL;
        chosen = field ? field : chosen;
    }
    return chosen;
}

static void read_chosen(mat_t *file, const file_request *request, matrix_builder *builder)
{
    variable_choice choice = {request, builder, .matches = 0};
    matvar_t *chosen = NULL;
    matvar_t *owner = NULL;
    for (matvar_t *next = NULL; builder_is_sound(builder) && (next = Mat_VarReadNextInfo(file));) {
        matvar_t *found = next->name ? offer(&choice, next, next->name, 0) : NULL;
        Mat_VarFree(found ? owner : next);
        owner = found ? next : owner;
        chosen = found ? found : chosen;
    }
    char *name = variables_choose(&choice, "the MAT-file holds");
    if (name && chosen) {
        read_variable(file, chosen, name, builder);
    }
    free(name);
    Mat_VarFree(owner);
}

void matrix_read_matlab(const file_request *request, matrix_builder *builder)
{
    listener = builder;
    /* Newer versions of matio add a const to the callback's type. */
    Mat_LogInitFunc("gbqd", __extension__(void *) hear_complaint);
    mat_t *file = Mat_Open(request->path, MAT_ACC_RDONLY);
    if (!file) {
        builder_refuse(builder, "the MAT-file is damaged or cut short");
    } else if (Mat_GetVersion(file) == MAT_FT_MAT73) {
        builder_refuse(builder, "the MAT-file of version 7.3 is damaged or cut short");
    } else {
        check_elements(builder);
    }
    if (file) {
        read_chosen(file, request, builder);
        Mat_Close(file);
    }
    listener = NULL;
}
