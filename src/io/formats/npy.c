#include "io/formats/npy.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    PREFIX_SIZE = 8,        /* the signature and the version */
    LONGEST_HEADER = 10000, /* NumPy's own limit */
    LARGEST_ITEM = 32,
    PIECE_ITEMS = 512
};

static bool read_exactly(const npy_array *array, void *bytes, unsigned count,
                         const matrix_builder *builder)
{
    const int got =
        builder_is_sound(builder) ? array->stream->read(array->stream->context, bytes, count) : 0;
    if (got != (int)count) {
        builder_refuse(builder, "%.100s is %s", array->name, got < 0 ? "damaged" : "cut short");
    }
    return builder_is_sound(builder);
}

/* What follows a key of the header's dictionary; empty if there is no such key. */
static const char *value_of(const char *header, const char *key)
{
    const char *found = strstr(header, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

static bool parse_shape(npy_array *array, const char *text)
{
    if (*text++ != '(') {
        return false;
    }
    array->count = 1;
    for (char *end = NULL; *(text += strspn(text, " ,L")) != ')'; text = end) {
        const long long size = strtoll(text, &end, 10);
        if (end == text || size < 0) {
            return false;
        }
        if (array->axes < NPY_AXES) {
            array->shape[array->axes] = size;
        }
        array->axes++;
        array->count = fmin(array->count * (double)size, 0x1p100);
    }
    return true;
}

static bool parse_header(npy_array *array, const char *header)
{
    const char *type = value_of(header, "descr");
    const char *order = value_of(header, "fortran_order");
    array->by_columns = *order == 'T';
    array->kind = 'V';
    if (*type && strchr("<>|=", *type) && type[1]) {
        array->kind = type[1];
        array->size = (int)index_max(0, index_min(strtol(type + 2, NULL, 10), INT32_MAX));
        array->swapped = *type == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '>' : '<');
    }
    return *type && (*order == 'T' || *order == 'F') &&
           parse_shape(array, value_of(header, "shape"));
}

bool npy_open(npy_array *array, const byte_stream *stream, const char *name,
              const matrix_builder *builder)
{
    *array = (npy_array){stream, name, .kind = 'V'};
    unsigned char prefix[PREFIX_SIZE] = {0};
    unsigned char length[4] = {0};
    char header[LONGEST_HEADER + 1] = "";
    read_exactly(array, prefix, sizeof prefix, builder);
    const int version = prefix[PREFIX_SIZE - 2];
    if (memcmp(prefix, "\x93NUMPY", PREFIX_SIZE - 2) != 0 || version < 1 || version > 3) {
        builder_refuse(builder, "%.100s is not in NumPy's format of version 1, 2 or 3", name);
    }
    read_exactly(array, length, version == 1 ? 2 : 4, builder);
    const unsigned size = length[0] + 256U * length[1];
    if (length[2] || length[3] || size > LONGEST_HEADER ||
        (read_exactly(array, header, size, builder) && !parse_header(array, header))) {
        builder_refuse(builder, "%.100s has a header that cannot be understood", name);
    }
    return builder_is_sound(builder);
}

/* Long doubles are taken to be this machine's. */
bool npy_holds_numbers(const npy_array *array)
{
    const int size = array->kind == 'c' && array->size % 2 == 0 ? array->size / 2 : array->size;
    const bool is_word = size == 2 || size == 4 || size == 8;
    return array->kind == 'f' || array->kind == 'c'
               ? is_word || size == sizeof(long double)
               : array->kind && strchr("biu", array->kind) && (is_word || size == 1);
}

static double half_precision(uint16_t bits)
{
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const double size = exponent == 31  ? NAN
                        : exponent == 0 ? ldexp(fraction, -24)
                                        : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static double real_of(const npy_array *array, const unsigned char *bytes, int size)
{
    union {
        unsigned char bytes[LARGEST_ITEM];
        uint16_t u2;
        uint32_t u4;
        uint64_t u8;
        float f4;
        double f8;
        long double wide;
    } item = {{0}};
    for (int k = 0; k < size; k++) {
        item.bytes[k] = bytes[array->swapped ? size - 1 - k : k];
    }
    if (array->kind == 'f' || array->kind == 'c') {
        return size == 8   ? item.f8
               : size == 4 ? item.f4
               : size == 2 ? half_precision(item.u2)
                           : (double)item.wide;
    }
    const uint64_t bits = size == 8   ? item.u8
                          : size == 4 ? item.u4
                          : size == 2 ? item.u2
                                      : item.bytes[0];
    const uint64_t sign = (uint64_t)1 << (8 * index_max(1, size) - 1);
    return array->kind == 'i' && bits & sign ? -(double)((~bits & (sign - 1)) + 1) : (double)bits;
}

static bool may_read(const npy_array *array, const matrix_builder *builder)
{
    if (array->kind == 'O') {
        builder_refuse(
            builder,
            "%.100s holds pickled Python objects, and loading those could run any code; save a "
            "sparse matrix with scipy.sparse.save_npz",
            array->name);
    } else if (!npy_holds_numbers(array)) {
        builder_refuse(builder, "%.100s holds text, records or dates, not numbers", array->name);
    }
    return builder_may_unpack(builder, array->count * array->size);
}

/* Reads the items from `done` on, at most PIECE_ITEMS, and returns their count. Reading past the
 * last ones makes the stream look at its checksum. */
static int read_piece(const npy_array *array, gbqd_index done, double complex *items,
                      const matrix_builder *builder)
{
    unsigned char bytes[PIECE_ITEMS * LARGEST_ITEM];
    const int count = (int)index_min((gbqd_index)array->count - done, PIECE_ITEMS);
    const int part = array->kind == 'c' ? array->size / 2 : array->size;
    if (count == 0 && array->stream->read(array->stream->context, bytes, 1) < 0) {
        builder_refuse(builder, "%.100s is damaged", array->name);
    }
    if (count == 0 || !read_exactly(array, bytes, (unsigned)(count * array->size), builder)) {
        return 0;
    }
    for (int k = 0; k < count; k++) {
        const unsigned char *item = bytes + k * array->size;
        items[k] = complex_of(real_of(array, item, part),
                              part < array->size ? real_of(array, item + part, part) : 0);
    }
    return count;
}

/* The room grows with the data, so that a header alone takes no memory. */
double complex *npy_read_numbers(const npy_array *array, const matrix_builder *builder)
{
    double complex *items = NULL;
    gbqd_index room = 0;
    int count = may_read(array, builder) && builder_may_hold(builder, array->count * sizeof *items);
    for (gbqd_index done = 0; count > 0; done += count) {
        if (done + PIECE_ITEMS > room) {
            room = index_min(2 * room, (gbqd_index)array->count) + PIECE_ITEMS;
            double complex *grown = reallocate(builder->error, items, room, sizeof *items);
            items = grown ? grown : items;
        }
        count =
            items && builder_is_sound(builder) ? read_piece(array, done, items + done, builder) : 0;
    }
    if (!builder_is_sound(builder)) {
        free(items);
        return NULL;
    }
    return items;
}

void npy_read_matrix(const npy_array *array, matrix_builder *builder)
{
    if (npy_holds_numbers(array) && array->axes != 2) {
        builder_refuse(builder, "%.100s has %d dimensions, but a matrix has 2", array->name,
                       array->axes);
    }
    double complex items[PIECE_ITEMS];
    int count =
        may_read(array, builder) && builder_set_shape(builder, array->shape[0], array->shape[1]);
    for (gbqd_index done = 0; count > 0; done += count) {
        count = read_piece(array, done, items, builder);
        for (int k = 0; k < count; k++) {
            if (items[k] != 0) {
                const gbqd_index at[] = {(done + k) / builder->order, (done + k) % builder->order};
                builder_add(builder, at[array->by_columns], at[!array->by_columns], items[k]);
            }
        }
    }
}

static int read_unpacked(void *file, void *bytes, unsigned count)
{
    return gzread(file, bytes, count);
}

void npy_read_file(matrix_builder *builder)
{
    gzFile file = gzopen(builder->path, "rbe");
    const byte_stream stream = {file, read_unpacked};
    npy_array array;
    if (!file) {
        builder_refuse(builder, "cannot read the file");
        return;
    }
    if (npy_open(&array, &stream, "the array", builder)) {
        npy_read_matrix(&array, builder);
    }
    gzclose(file);
}
