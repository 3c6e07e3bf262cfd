/* NumPy's format for one array, from a file or from a member of an archive. */
#ifndef GBQD_FORMATS_NPY_H
#define GBQD_FORMATS_NPY_H

#include "io/formats/builder.h"

enum {
    NPY_AXES = 3 /* the most that any of our arrays has */
};

typedef struct {
    void *context;
    /* The bytes read, fewer only at the end; negative for damaged data. */
    int (*read)(void *context, void *bytes, unsigned count);
} byte_stream;

typedef struct {
    const byte_stream *stream;
    const char *name; /* for messages */
    char kind;        /* NumPy's letter for it; V for records */
    int size;         /* of an item, in bytes */
    bool swapped;
    bool by_columns;
    int axes; /* may exceed NPY_AXES */
    gbqd_index shape[NPY_AXES];
    double count;
} npy_array;

/* Reads the header. */
bool npy_open(npy_array *array, const byte_stream *stream, const char *name,
              const matrix_builder *builder);

bool npy_holds_numbers(const npy_array *array);

/* These read the rest. The first returns NULL after a failure; release its result with free(). */
double complex *npy_read_numbers(const npy_array *array, const matrix_builder *builder);
void npy_read_matrix(const npy_array *array, matrix_builder *builder);

/* A whole file, packed with gzip or not. */
void npy_read_file(matrix_builder *builder);

#endif
