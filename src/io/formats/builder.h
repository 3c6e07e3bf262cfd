/* Collects the entries of a matrix from a file of any format, within the limits. Every function
 * does nothing once `error` holds a failure, and every message begins with the file's name. */
#ifndef GBQD_FORMATS_BUILDER_H
#define GBQD_FORMATS_BUILDER_H

#include "matrix/band/sparse.h"

enum {
    DESCRIPTION_SIZE = 256
};

/* How a file that leaves a choice was understood, in words for the summary; else empty. */
typedef struct {
    char text[DESCRIPTION_SIZE];
} file_description;

typedef struct {
    const char *path;
    gbqd_error *error;
    gbqd_index order; /* 0 while it is unknown */
    entry_list entries;
    bool is_boolean;         /* repeated entries then make 1 */
    double integer_range[2]; /* that sums of repeated entries must keep to; {0, 0} for none */
    file_description understood;
} matrix_builder;

/* Records bad input. */
void builder_refuse(const matrix_builder *builder, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Adds to `understood`. */
void builder_describe(matrix_builder *builder, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline bool builder_is_sound(const matrix_builder *builder)
{
    return builder->error->status == GBQD_OK;
}

/* Refuses a shape that is not square, or is past the limits. */
bool builder_set_shape(matrix_builder *builder, gbqd_index rows, gbqd_index columns);

/* Refuses data of this size unless it may be unpacked; or unless it fits in memory too. */
bool builder_may_unpack(const matrix_builder *builder, double bytes);
bool builder_may_hold(const matrix_builder *builder, double bytes);

/* Rows and columns count from 0. Zeros are dropped. */
void builder_add(matrix_builder *builder, gbqd_index row, gbqd_index column, double complex value);

/* Gives item k of an array. */
typedef struct {
    const void *context;
    gbqd_index count;
    double complex (*item)(const void *context, gbqd_index k);
} number_list;

/* Compressed rows, or columns, of blocks that are stored by rows. */
typedef struct {
    number_list starts;
    number_list indices;
    number_list values;
    bool by_columns;
    gbqd_index block_rows; /* both 1 for single entries */
    gbqd_index block_columns;
    gbqd_index base; /* of the starts and the indices */
} compressed_form;

void builder_add_compressed(matrix_builder *builder, const compressed_form *form);

/* Item k as an index; -1 if it is none. */
gbqd_index list_index(const number_list *list, gbqd_index k);

/* An array of `double complex` as a list. */
number_list list_of_numbers(const double complex *numbers, gbqd_index count);

/* Makes the matrix, unless there was a failure, and releases the entries. */
gbqd_status builder_finish(matrix_builder *builder, sparse *matrix);

#endif
