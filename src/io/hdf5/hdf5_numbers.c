#include "io/hdf5/hdf5_numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_ITEM = 32 /* bytes of a complex long double */
};

static int planes_of(const hdf5_array *array)
{
    return array->members[0][0] ? 2 : 1;
}

/* Fills `planes` with the real parts of the box, and after them any imaginary parts. */
static void read_planes(const hdf5_array *array, const array_box *box, double *planes,
                        gbqd_error *error)
{
    const gbqd_index count = box_size(box);
    for (int plane = 0; plane < planes_of(array) && count > 0; plane++) {
        const hid_t type =
            array->is_boolean ? H5Dget_type(array->id) : hdf5_component_type(array, plane);
        const hid_t memory = hdf5_space_of(box, array->shape.axes);
        const hid_t part =
            array->shape.axes > 0 ? hdf5_select(array, box) : H5Dget_space(array->id);
        if (error->status == GBQD_OK &&
            H5Dread(array->id, type, memory, part, H5P_DEFAULT, planes + plane * count) < 0) {
            hdf5_fail(array->file, array->name, error);
        }
        hdf5_release(part);
        hdf5_release(memory);
        hdf5_release(type);
    }
    for (gbqd_index k = count - 1; array->is_boolean && k >= 0; k--) {
        planes[k] = ((const unsigned char *)planes)[k] != 0;
    }
}

static double *allocate_planes(const hdf5_array *array, double count, const matrix_builder *builder)
{
    /* HDF5 holds a chunk, or the caller a copy, beside them. */
    return builder_may_hold(builder, 2 * count * sizeof(double complex))
               ? allocate(builder->error, (gbqd_index)count * planes_of(array), sizeof(double))
               : NULL;
}

/* A matrix is read tile by tile: whole chunks, or each would be unpacked again and again. */
typedef struct {
    gbqd_index sides[2];
    gbqd_index counts[2];
    gbqd_index stored; /* the tiles that may hold more than zeros */
} tiling;

static bool is_filled_with_zeros(const hdf5_array *array, hid_t properties)
{
    static const char zeros[LARGEST_ITEM];
    char fill[LARGEST_ITEM] = {0};
    const hid_t type = H5Dget_type(array->id);
    const bool is_known =
        H5Tget_size(type) <= sizeof fill && H5Pget_fill_value(properties, type, fill) >= 0;
    hdf5_release(type);
    return is_known && memcmp(fill, zeros, sizeof fill) == 0;
}

static tiling tiling_of(const hdf5_array *array, gbqd_index order)
{
    hsize_t chunk[2] = {(hsize_t)index_max(1, PIECE_NUMBERS / order), (hsize_t)order};
    const hid_t properties = H5Dget_create_plist(array->id);
    const bool is_chunked =
        H5Pget_layout(properties) == H5D_CHUNKED && H5Pget_chunk(properties, 2, chunk) == 2;
    tiling tiles;
    for (int k = 0; k < 2; k++) {
        tiles.sides[k] = index_max(1, index_min((gbqd_index)chunk[k], order));
        tiles.counts[k] = (order + tiles.sides[k] - 1) / tiles.sides[k];
    }
    tiles.stored = tiles.counts[0] * tiles.counts[1];
    hsize_t written = 0;
    const hid_t space = H5Dget_space(array->id);
    if (is_chunked && is_filled_with_zeros(array, properties) &&
        H5Dget_num_chunks(array->id, space, &written) >= 0 && written < (hsize_t)tiles.stored) {
        tiles.stored = (gbqd_index)written;
    }
    hdf5_release(space);
    hdf5_release(properties);
    return tiles;
}

/* The tiles in order of their distance from the diagonal, around the edges. So those of a band
 * come first, and the search for the stored ones ends early. */
static array_box tile_at(const tiling *tiles, gbqd_index index, gbqd_index order)
{
    const gbqd_index across = tiles->counts[1];
    const gbqd_index top = index % tiles->counts[0] * tiles->sides[0];
    const gbqd_index turn = index / tiles->counts[0];
    const gbqd_index away = turn % 2 ? (turn + 1) / 2 : across - turn / 2;
    const gbqd_index left = (top / tiles->sides[1] + away) % across * tiles->sides[1];
    array_box box = box_whole(&(array_shape){2, {order, order}});
    box.axis[MAX_AXES - 2] = span_overlap((span){0, order}, (span){top, tiles->sides[0]});
    box.axis[MAX_AXES - 1] = span_overlap((span){0, order}, (span){left, tiles->sides[1]});
    return box;
}

static bool is_stored(const hdf5_array *array, const array_box *box)
{
    const hsize_t corner[] = {(hsize_t)box->axis[MAX_AXES - 2].first,
                              (hsize_t)box->axis[MAX_AXES - 1].first};
    hsize_t bytes = 0;
    return H5Dget_chunk_storage_size(array->id, corner, &bytes) >= 0 && bytes > 0;
}

static void add_tile(const hdf5_array *array, const array_box *box, const double *planes,
                     bool by_columns, matrix_builder *builder)
{
    const span rows = box->axis[MAX_AXES - 2];
    const span columns = box->axis[MAX_AXES - 1];
    const gbqd_index count = rows.count * columns.count;
    const double *imag = planes_of(array) > 1 ? planes + count : NULL;
    for (gbqd_index k = 0; k < count; k++) {
        if (planes[k] != 0 || (imag && imag[k] != 0)) {
            const gbqd_index at[] = {rows.first + k / columns.count,
                                     columns.first + k % columns.count};
            builder_add(builder, at[by_columns], at[!by_columns],
                        complex_of(planes[k], imag ? imag[k] : 0));
        }
    }
}

static void read_tiles(const hdf5_array *array, bool by_columns, matrix_builder *builder)
{
    const tiling tiles = tiling_of(array, builder->order);
    const gbqd_index all = tiles.counts[0] * tiles.counts[1];
    double *planes = allocate_planes(array, (double)(tiles.sides[0] * tiles.sides[1]), builder);
    gbqd_index done = 0;
    for (gbqd_index t = 0; planes && t < all && done < tiles.stored && builder_is_sound(builder);
         t++) {
        const array_box box = tile_at(&tiles, t, builder->order);
        if (tiles.stored == all || is_stored(array, &box)) {
            read_planes(array, &box, planes, builder->error);
            add_tile(array, &box, planes, by_columns, builder);
            done++;
        }
    }
    if (done < tiles.stored) {
        builder_refuse(builder, "the list of the chunks of %.100s is damaged", array->name);
    }
    free(planes);
}

void hdf5_read_dense(const hdf5_file *file, const char *name, bool by_columns,
                     matrix_builder *builder)
{
    hdf5_array array;
    if (hdf5_matrix_open(&array, file, name, builder->error) == GBQD_OK && array.shape.axes != 2) {
        builder_refuse(builder, "%.100s has %d dimensions, but a matrix has 2", name,
                       array.shape.axes);
    }
    const double order = (double)array.shape.size[0];
    if (builder_set_shape(builder, array.shape.size[0], array.shape.size[1]) &&
        builder_may_unpack(builder, order * order * sizeof(double))) {
        read_tiles(&array, by_columns, builder);
    }
    hdf5_array_close(&array);
}

number_list hdf5_read_list(const hdf5_file *file, const char *name, const matrix_builder *builder)
{
    hdf5_array array;
    double size = 1;
    hdf5_matrix_open(&array, file, name, builder->error);
    for (int k = 0; k < array.shape.axes; k++) {
        size *= (double)array.shape.size[k];
    }
    double *planes = allocate_planes(&array, size, builder);
    const gbqd_index count = planes ? (gbqd_index)size : 0;
    double complex *numbers = planes ? allocate(builder->error, count, sizeof *numbers) : NULL;
    if (numbers) {
        const array_box whole = box_whole(&array.shape);
        read_planes(&array, &whole, planes, builder->error);
        for (gbqd_index k = 0; k < count; k++) {
            numbers[k] = complex_of(planes[k], planes_of(&array) > 1 ? planes[count + k] : 0);
        }
    }
    free(planes);
    hdf5_array_close(&array);
    return list_of_numbers(numbers, count);
}
