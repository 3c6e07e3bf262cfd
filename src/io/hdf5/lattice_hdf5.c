#include "io/hdf5/lattice_hdf5.h"

#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/lattice_arrays.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    SHAPE_TEXT_SIZE = 24 * MAX_AXES,
    FILTER_NAME_SIZE = 64,
    CHUNKS_PER_READ = 256 /* along the block rows; HDF5 spends kilobytes on each chunk of a read */
};

static const char *shape_text(const array_shape *shape, char *text)
{
    char *end = stpcpy(text, "(");
    for (int k = 0; k < shape->axes; k++) {
        end += sprintf(end, "%s%" PRId64, k > 0 ? ", " : "", shape->size[k]);
    }
    stpcpy(end, ")");
    return text;
}

static array_shape stored_shape(const hdf5_file *file, const char *name, gbqd_error *error)
{
    hdf5_array array;
    hdf5_array_open(&array, file, name, error);
    hdf5_array_close(&array);
    return array.shape;
}

static bool is_empty(const array_shape *shape)
{
    bool empty = false;
    for (int k = 0; k < shape->axes; k++) {
        empty = empty || shape->size[k] == 0;
    }
    return empty;
}

static gbqd_status refuse_shape(const hdf5_file *file, const char *name, const array_shape *found,
                                const char *wanted, gbqd_error *error)
{
    char text[SHAPE_TEXT_SIZE];
    return fail(error, GBQD_ERROR_INPUT, "%s: %s has the shape %s, but must have %s", file->path,
                name, shape_text(found, text), wanted);
}

/* With n = 1 there are no e or b blocks, and any way of storing nothing will do. */
static void check_array(const hdf5_file *file, const lattice_array *array, gbqd_error *error)
{
    bool needless = is_empty(&array->shape);
    if (needless && !hdf5_has(file, array->name, error)) {
        return;
    }
    array_shape found = stored_shape(file, array->name, error);
    if (!(needless && is_empty(&found)) &&
        (found.axes != array->shape.axes ||
         memcmp(found.size, array->shape.size, sizeof found.size) != 0)) {
        char wanted[SHAPE_TEXT_SIZE];
        refuse_shape(file, array->name, &found, shape_text(&array->shape, wanted), error);
    }
}

/* Takes theta, n and p from the datasets that `names` lists for this kind of lattice. */
static gbqd_status read_sizes(const team *ranks, const hdf5_file *file, const lattice_arrays *names,
                              lattice_shape *shape, gbqd_error *error)
{
    const lattice_array *uppers = &names->item[0];
    const char *lowers = names->item[1].name;
    array_shape found = stored_shape(file, uppers->name, error);
    array_box box = box_whole(&found);
    gbqd_index theta = box.axis[AXIS_FACTOR].count;
    gbqd_index n = box.axis[AXIS_BLOCK].count;
    gbqd_index p = box.axis[AXIS_ROW].count;
    if (found.axes != uppers->shape.axes || box.axis[AXIS_COLUMN].count != p) {
        return refuse_shape(file, uppers->name, &found,
                            shape->kind == TODA_I ? "(theta, n, p, p)" : "(n, p, p)", error);
    }
    if (shape->kind == TODA_II && (n > 1 || hdf5_has(file, lowers, error))) {
        found = stored_shape(file, lowers, error);
        if (found.axes == MAX_AXES) {
            theta = found.size[AXIS_FACTOR];
        } else if (n > 1) {
            return refuse_shape(file, lowers, &found, "(theta, n-1, p, p)", error);
        }
    }
    if (error->status == GBQD_OK &&
        lattice_check_size(theta, n, p, ranks->size, file->path, error) == GBQD_OK) {
        *shape = (lattice_shape){shape->kind, (int)theta, (int)p, shape->has_b, n};
    }
    return error->status;
}

gbqd_status lattice_hdf5_shape(const team *ranks, const hdf5_file *file, const char *group,
                               lattice_shape *shape, gbqd_error *error)
{
    lattice_arrays first = lattice_arrays_of(&(lattice_shape){TODA_I, .n = 1}, group);
    lattice_arrays second =
        lattice_arrays_of(&(lattice_shape){TODA_II, .has_b = true, .n = 1}, group);
    bool has_omega = hdf5_has(file, first.item[0].name, error);
    bool has_q = hdf5_has(file, second.item[0].name, error);
    bool has_b = hdf5_has(file, second.item[2].name, error);
    *shape = (lattice_shape){has_omega ? TODA_I : TODA_II, .has_b = has_q && has_b};
    if (has_omega && (has_q || has_b)) {
        return fail(error, GBQD_ERROR_INPUT,
                    "%s: it has both %s of a Toda-I lattice and %s of a Toda-II lattice",
                    file->path, first.item[0].name, second.item[has_q ? 0 : 2].name);
    }
    if ((has_omega || has_q) &&
        read_sizes(ranks, file, has_omega ? &first : &second, shape, error) == GBQD_OK) {
        lattice_arrays arrays = lattice_arrays_of(shape, group);
        for (int k = 1; k < arrays.count; k++) {
            check_array(file, &arrays.item[k], error);
        }
    }
    return error->status;
}

/* How many block rows to read at a time. Refuses compression that this HDF5 cannot undo. */
static gbqd_index plan_reading(const hdf5_array *array, gbqd_index rows, gbqd_error *error)
{
    hid_t creation = H5Dget_create_plist(array->id);
    hsize_t chunk[MAX_AXES] = {0};
    if (H5Pget_layout(creation) == H5D_CHUNKED &&
        H5Pget_chunk(creation, MAX_AXES, chunk) == array->shape.axes) {
        hsize_t height = chunk[AXIS_BLOCK - (MAX_AXES - array->shape.axes)];
        rows = index_max(1, (gbqd_index)height * CHUNKS_PER_READ);
    }
    for (int k = 0; k < H5Pget_nfilters(creation); k++) {
        char name[FILTER_NAME_SIZE] = "";
        H5Z_filter_t filter =
            H5Pget_filter2(creation, (unsigned)k, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) <= 0) {
            error_record(error, GBQD_ERROR_INPUT,
                         "%s: %s is compressed with filter %d (%s), which this HDF5 library lacks; "
                         "save it with gzip, or name the filter's folder in HDF5_PLUGIN_PATH",
                         array->file->path, array->name, (int)filter, name);
        }
    }
    hdf5_release(creation);
    return rows;
}

/* Reads one factor's blocks in `box` straight into their slots, still by rows. */
static void read_blocks(const hdf5_array *array, const array_box *box, int slot, lattice *factors,
                        gbqd_error *error)
{
    span blocks = box->axis[AXIS_BLOCK];
    hsize_t p = (hsize_t)factors->shape.p;
    hsize_t sizes[] = {1, (hsize_t)blocks.count, (hsize_t)lattice_slots(&factors->shape) * p, p};
    hsize_t first[] = {0, 0, (hsize_t)slot * p, 0};
    hsize_t count[] = {1, (hsize_t)blocks.count, p, p};
    const lattice planes[] = {*factors, lattice_imaginary(factors)};
    int unused = MAX_AXES - array->shape.axes;
    hid_t memory = H5Screate_simple(array->shape.axes, sizes + unused, NULL);
    hid_t selection = hdf5_select(array, box);
    for (int component = 0; component < (array->members[0][0] ? 2 : 1); component++) {
        hid_t type = hdf5_component_type(array, component);
        if (H5Sselect_hyperslab(memory, H5S_SELECT_SET, first + unused, NULL, count + unused,
                                NULL) < 0 ||
            H5Dread(array->id, type, memory, selection, H5P_DEFAULT,
                    lattice_block(&planes[component], 0, blocks.first)) < 0) {
            hdf5_fail(array->file, array->name, error);
        }
        hdf5_release(type);
    }
    hdf5_release(selection);
    hdf5_release(memory);
}

static void read_array(const hdf5_file *file, const lattice_array *wanted, lattice *factors,
                       gbqd_error *error)
{
    array_box mine = lattice_array_rows(wanted, factors->rows);
    span rows = mine.axis[AXIS_BLOCK];
    if (rows.count == 0) {
        return;
    }
    hdf5_array array;
    if (hdf5_array_open(&array, file, wanted->name, error) == GBQD_OK &&
        (!array.members[0][0] || lattice_make_complex(factors, error) == GBQD_OK)) {
        gbqd_index step = plan_reading(&array, rows.count, error);
        for (int i = 0; i < mine.axis[AXIS_FACTOR].count; i++) {
            for (gbqd_index done = 0; done < rows.count && error->status == GBQD_OK; done += step) {
                array_box box = lattice_array_rows(
                    wanted, (span){rows.first + done, index_min(step, rows.count - done)});
                box.axis[AXIS_FACTOR] = (span){i, 1};
                read_blocks(&array, &box, wanted->first_slot + i, factors, error);
            }
        }
    }
    hdf5_array_close(&array);
}

static void transpose_blocks(const lattice *factors)
{
    gbqd_index p = factors->shape.p;
    for (gbqd_index start = 0; start < lattice_size(factors); start += p * p) {
        double *block = factors->data + start;
        for (gbqd_index j = 1; j < p; j++) {
            for (gbqd_index i = 0; i < j; i++) {
                double above = block[i + j * p];
                block[i + j * p] = block[j + i * p];
                block[j + i * p] = above;
            }
        }
    }
}

gbqd_status lattice_hdf5_load(const team *ranks, const hdf5_file *file, const char *group,
                              lattice *result, gbqd_error *error)
{
    lattice_shape shape;
    *result = (lattice){0};
    if (lattice_hdf5_shape(ranks, file, group, &shape, error) == GBQD_OK && shape.n > 0 &&
        lattice_create_share(result, &shape, ranks, error) == GBQD_OK) {
        lattice_arrays arrays = lattice_arrays_of(&shape, group);
        for (int k = 0; k < arrays.count; k++) {
            read_array(file, &arrays.item[k], result, error);
        }
        const lattice imaginary = lattice_imaginary(result);
        transpose_blocks(result);
        transpose_blocks(&imaginary);
    }
    return error->status;
}

/* Names the number at `offset` of `data` as the text format would, and as h5py would index it. */
static void refuse_number(const char *path, const lattice *factors, gbqd_index offset, double value,
                          gbqd_error *error)
{
    gbqd_index p = factors->shape.p;
    int slots = lattice_slots(&factors->shape);
    int slot = (int)(offset / (p * p) % slots);
    gbqd_index m = factors->rows.first + offset / (p * p) / slots;
    lattice_arrays arrays = lattice_arrays_of(&factors->shape, "");
    const lattice_array *array = &arrays.item[arrays.count - 1];
    while (array->first_slot > slot) {
        array--;
    }
    char in_heading[SHAPE_TEXT_SIZE] = "";
    char in_index[SHAPE_TEXT_SIZE] = "";
    if (array->shape.axes == MAX_AXES) {
        snprintf(in_heading, sizeof in_heading, " %d", slot - array->first_slot);
        snprintf(in_index, sizeof in_index, "%d, ", slot - array->first_slot);
    }
    error_record(error, GBQD_ERROR_INPUT,
                 "%s: block %s%s %" PRId64 " is not finite: %s[%s%" PRId64 ", %d, %d] is %s", path,
                 array->name + 1, in_heading, m + 1, array->name, in_index, m, (int)(offset % p),
                 (int)(offset / p % p), isnan(value) ? "NaN" : "infinite");
}

gbqd_status lattice_read_hdf5(const team *ranks, const char *path, lattice *result,
                              gbqd_error *error)
{
    hdf5_file file;
    hdf5_check_readable(path, error);
    hdf5_open(&file, path, error);
    if (lattice_hdf5_load(ranks, &file, "", result, error) == GBQD_OK && result->shape.n == 0) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s: this HDF5 file holds no lattice: there is no dataset /q or /omega", path);
    }
    hdf5_close(&file, error);
    gbqd_index size = error->status == GBQD_OK ? lattice_size(result) : 0;
    for (gbqd_index k = 0; k < size; k++) {
        if (!isfinite(result->data[k]) || (result->imag && !isfinite(result->imag[k]))) {
            const lattice imaginary = lattice_imaginary(result);
            refuse_number(path, result, k,
                          isfinite(result->data[k]) && imaginary.data ? imaginary.data[k]
                                                                      : result->data[k],
                          error);
            break;
        }
    }
    if (lattice_settle_field(ranks, result, error) != GBQD_OK) {
        lattice_free(result);
    }
    return error->status;
}
