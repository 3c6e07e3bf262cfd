#include "io/formats/builder.h"

#include "base/limits.h"
#include "io/files/text_words.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void builder_refuse(const matrix_builder *builder, const char *format, ...)
{
    char cause[GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_record(builder->error, GBQD_ERROR_INPUT, "%.1024s: %s", builder->path, cause);
    text_make_printable(builder->error->message);
}

void builder_describe(matrix_builder *builder, const char *format, ...)
{
    char *text = builder->understood.text;
    const size_t length = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + length, DESCRIPTION_SIZE - length, format, arguments);
    va_end(arguments);
    text_make_printable(text);
}

bool builder_may_unpack(const matrix_builder *builder, double bytes)
{
    if (bytes > ldexp(MAX_UNPACKED_GIB, 30)) {
        builder_refuse(builder, "the data is longer than the limit of %d GiB", MAX_UNPACKED_GIB);
    }
    return builder_is_sound(builder);
}

bool builder_may_hold(const matrix_builder *builder, double bytes)
{
    if (bytes > memory_limit()) {
        builder_refuse(builder, "the matrix needs %.3g GB a rank, but the memory holds %.3g GB",
                       bytes / 1e9, memory_limit() / 1e9);
    }
    return builder_may_unpack(builder, bytes);
}

bool builder_set_shape(matrix_builder *builder, gbqd_index rows, gbqd_index columns)
{
    if (rows != columns) {
        builder_refuse(
            builder,
            "the matrix is rectangular, %lld by %lld; only a square matrix has eigenvalues",
            (long long)rows, (long long)columns);
    } else if (rows < 1 || rows > MAX_ORDER) {
        builder_refuse(builder, "the matrix has %lld rows; the limits are 1 and %d",
                       (long long)rows, MAX_ORDER);
    } else if (builder_may_hold(builder, (double)rows * BYTES_A_ROW)) {
        builder->order = rows;
    }
    return builder_is_sound(builder);
}

void builder_add(matrix_builder *builder, gbqd_index row, gbqd_index column, double complex value)
{
    entry_list *entries = &builder->entries;
    if (index_min(row, column) < 0 ||
        index_max(row, column) >= (builder->order > 0 ? builder->order : MAX_ORDER)) {
        builder_refuse(builder, "an entry lies outside the matrix");
    } else if (!isfinite(creal(value)) || !isfinite(cimag(value))) {
        builder_refuse(builder,
                       "the entry in row %lld, column %lld (counting from 1) is not finite",
                       (long long)row + 1, (long long)column + 1);
    } else if (value != 0 && builder_is_sound(builder) &&
               (entries->count < entries->capacity ||
                builder_may_hold(builder, (double)entries->count * BYTES_AN_ENTRY))) {
        entry_list_add(entries, row, column, value, builder->error);
    }
}

gbqd_index list_index(const number_list *list, gbqd_index k)
{
    const double complex value = k >= 0 && k < list->count ? list->item(list->context, k) : -1;
    return creal(value) >= 0 && creal(value) < 0x1p53 && value == floor(creal(value))
               ? (gbqd_index)creal(value)
               : -1;
}

static double complex item_of_numbers(const void *numbers, gbqd_index k)
{
    return ((const double complex *)numbers)[k];
}

number_list list_of_numbers(const double complex *numbers, gbqd_index count)
{
    return (number_list){numbers, numbers ? count : 0, item_of_numbers};
}

static void add_block(matrix_builder *builder, const compressed_form *form, gbqd_index line,
                      gbqd_index k)
{
    const gbqd_index size = form->block_rows * form->block_columns;
    const gbqd_index other = index_min(list_index(&form->indices, k) - form->base, MAX_ORDER);
    const gbqd_index row = (form->by_columns ? other : line) * form->block_rows;
    const gbqd_index column = (form->by_columns ? line : other) * form->block_columns;
    for (gbqd_index at = 0; at < size && builder_is_sound(builder); at++) {
        builder_add(builder, row + at / form->block_columns, column + at % form->block_columns,
                    form->values.item(form->values.context, k * size + at));
    }
}

void builder_add_compressed(matrix_builder *builder, const compressed_form *form)
{
    const gbqd_index order = builder->order;
    const gbqd_index sides[] = {form->block_rows, form->block_columns};
    bool sound = index_min(sides[0], sides[1]) >= 1 && index_max(sides[0], sides[1]) <= order &&
                 form->starts.count == order / sides[form->by_columns] + 1 &&
                 list_index(&form->starts, 0) == form->base;
    const gbqd_index stored =
        sound ? index_min(form->indices.count, form->values.count / (sides[0] * sides[1])) : 0;
    for (gbqd_index line = 0; sound && line + 1 < form->starts.count && builder_is_sound(builder);
         line++) {
        const gbqd_index first = list_index(&form->starts, line) - form->base;
        const gbqd_index end = list_index(&form->starts, line + 1) - form->base;
        sound = first <= end && end <= stored;
        for (gbqd_index k = first; sound && k < end; k++) {
            add_block(builder, form, line, k);
        }
    }
    if (!sound) {
        builder_refuse(builder, "the arrays of the sparse matrix do not fit together");
    }
}

static void keep_sums_in_type(const matrix_builder *builder, sparse *matrix)
{
    const double *range = builder->integer_range;
    for (gbqd_index k = 0; k < matrix->start[matrix->order]; k++) {
        if (builder->is_boolean) {
            matrix->value[k] = 1;
        } else if (range[1] > 0 && (matrix->value[k] < range[0] || matrix->value[k] > range[1])) {
            builder_refuse(builder,
                           "repeated entries add up to %.0f, which their type of integer cannot "
                           "hold; save the matrix as floats",
                           matrix->value[k]);
            sparse_free(matrix);
            return;
        }
    }
}

gbqd_status builder_finish(matrix_builder *builder, sparse *matrix)
{
    gbqd_error cause = {0};
    if (builder_is_sound(builder) &&
        sparse_from_entries(matrix, builder->order, &builder->entries, &cause) != GBQD_OK) {
        builder_refuse(builder, "%s", cause.message);
        builder->error->status = cause.status;
    }
    if (builder_is_sound(builder)) {
        keep_sums_in_type(builder, matrix);
    }
    free(builder->entries.items);
    builder->entries = (entry_list){0};
    return builder->error->status;
}
