/* A matrix in an HDF5 file: a dataset anywhere in it, or a variable as Octave or MATLAB saves it.
 */
#include "io/formats/variables.h"
#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/problem_hdf5.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const hdf5_file *file;
    variable_choice choice;
} search;

typedef struct {
    char text[PATH_MAX];
} inner_name;

static inner_name name_within(const char *variable, const char *part)
{
    inner_name name = {""};
    path_format(name.text, "%s%s", variable, part);
    return name;
}

static bool has_attribute(const hdf5_file *file, const char *name, const char *attribute)
{
    return H5Aexists_by_name(file->id, name, attribute, H5P_DEFAULT) > 0;
}

/* How a program lays out a variable, which is at the top of the file. Both store by columns. */
typedef struct {
    const char *mark;  /* an attribute of each variable */
    const char *dense; /* these are paths from there */
    const char *starts;
    const char *rows;
    const char *values;
    const char *height; /* NULL where it is the attribute MATLAB_sparse */
} dialect;

static const dialect DIALECTS[] = {
    {"OCTAVE_NEW_FORMAT", "/value", "/value/cidx", "/value/ridx", "/value/data", "/value/nr"},
    {"MATLAB_class", "", "/jc", "/ir", "/data", NULL}};

/* NULL for a plain dataset or group. */
static const dialect *dialect_of(const hdf5_file *file, const char *name)
{
    return has_attribute(file, name, DIALECTS[0].mark)   ? &DIALECTS[0]
           : has_attribute(file, name, DIALECTS[1].mark) ? &DIALECTS[1]
                                                         : NULL;
}

static bool has_part(const hdf5_file *file, const char *variable, const char *part)
{
    return hdf5_has(file, name_within(variable, part).text, &(gbqd_error){0});
}

static gbqd_index sparse_height(const hdf5_file *file, const char *variable, const dialect *way)
{
    int64_t height = -1;
    const hid_t id =
        way->height
            ? H5Dopen2(file->id, name_within(variable, way->height).text, H5P_DEFAULT)
            : H5Aopen_by_name(file->id, variable, "MATLAB_sparse", H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = way->height ? H5Dget_space(id) : H5Aget_space(id);
    if (H5Sget_simple_extent_npoints(space) == 1 &&
        (way->height ? H5Dread(id, H5T_NATIVE_INT64, H5S_ALL, H5S_ALL, H5P_DEFAULT, &height)
                     : H5Aread(id, H5T_NATIVE_INT64, &height)) < 0) {
        height = -1;
    }
    hdf5_release(space);
    hdf5_release(id);
    return height;
}

static array_shape shape_of(const hdf5_file *file, const char *name)
{
    hdf5_array array;
    const bool holds_numbers = hdf5_array_open(&array, file, name, &(gbqd_error){0}) == GBQD_OK;
    hdf5_array_close(&array);
    return holds_numbers ? array.shape : (array_shape){0};
}

static bool is_square(const hdf5_file *file, const char *name, const dialect *way)
{
    array_shape shape = shape_of(file, name_within(name, way ? way->dense : "").text);
    if (way && has_part(file, name, way->starts)) {
        const array_shape starts = shape_of(file, name_within(name, way->starts).text);
        shape = (array_shape){
            2, {sparse_height(file, name, way), index_max(starts.size[0], starts.size[1]) - 1}};
    }
    return shape.axes == 2 && shape.size[0] == shape.size[1] && shape.size[0] > 1;
}

/* MATLAB keeps what is inside cells and objects under names that begin with #. */
static herr_t offer_object(hid_t root, const char *relative, const H5L_info_t *link, void *context)
{
    search *found = context;
    const inner_name name = name_within("/", relative);
    inner_name top = name;
    *strchrnul(top.text + 1, '/') = '\0';
    const dialect *way = dialect_of(found->file, top.text);
    const hid_t object =
        link->type == H5L_TYPE_HARD ? H5Oopen(root, relative, H5P_DEFAULT) : H5I_INVALID_HID;
    if (way ? !strchr(relative, '/')
            : *relative != '#' && object >= 0 && H5Iget_type(object) == H5I_DATASET) {
        variables_offer(&found->choice, name.text, is_square(found->file, name.text, way));
    }
    hdf5_release(object);
    return 0;
}

/* Leaves the imaginary parts of real numbers as they are. */
static void read_numbers(const hdf5_array *array, const array_box *box, double complex *numbers,
                         gbqd_error *error)
{
    const gbqd_index count = box_size(box);
    const hsize_t words = 2 * (hsize_t)count;
    for (hsize_t component = 0; component < (array->members[0][0] ? 2 : 1) && count > 0;
         component++) {
        const hid_t type = hdf5_component_type(array, (int)component);
        const hid_t memory = H5Screate_simple(1, &words, NULL);
        const hid_t part =
            array->shape.axes > 0 ? hdf5_select(array, box) : H5Dget_space(array->id);
        H5Sselect_hyperslab(memory, H5S_SELECT_SET, &component, &(hsize_t){2},
                            &(hsize_t){words / 2}, NULL);
        if (error->status == GBQD_OK &&
            H5Dread(array->id, type, memory, part, H5P_DEFAULT, numbers) < 0) {
            hdf5_fail(array->file, array->name, error);
        }
        hdf5_release(part);
        hdf5_release(memory);
        hdf5_release(type);
    }
}

/* Whole chunks at a time, or each would be unpacked again and again. */
static array_box tile_of(const hdf5_array *array)
{
    hsize_t chunk[2] = {(hsize_t)index_max(1, PIECE_NUMBERS / array->shape.size[1]),
                        (hsize_t)array->shape.size[1]};
    const hid_t properties = H5Dget_create_plist(array->id);
    if (H5Pget_layout(properties) == H5D_CHUNKED) {
        H5Pget_chunk(properties, 2, chunk);
    }
    hdf5_release(properties);
    return box_whole(&(array_shape){2,
                                    {index_min((gbqd_index)chunk[0], array->shape.size[0]),
                                     index_min((gbqd_index)chunk[1], array->shape.size[1])}});
}

static void read_tiles(const hdf5_array *array, bool by_columns, matrix_builder *builder)
{
    const array_box first = tile_of(array);
    const span whole = {0, builder->order};
    const gbqd_index sides[] = {first.axis[MAX_AXES - 2].count, first.axis[MAX_AXES - 1].count};
    const gbqd_index across = (whole.count + sides[1] - 1) / sides[1];
    double complex *numbers =
        builder_may_hold(builder, (double)box_size(&first) * 2 * sizeof *numbers)
            ? allocate(builder->error, box_size(&first), sizeof *numbers)
            : NULL;
    for (gbqd_index t = 0;
         numbers && t / across * sides[0] < whole.count && builder_is_sound(builder); t++) {
        array_box box = first;
        const span rows = box.axis[MAX_AXES - 2] =
            span_overlap(whole, (span){t / across * sides[0], sides[0]});
        const span columns = box.axis[MAX_AXES - 1] =
            span_overlap(whole, (span){t % across * sides[1], sides[1]});
        read_numbers(array, &box, numbers, builder->error);
        for (gbqd_index k = 0; columns.count > 0 && k < box_size(&box); k++) {
            if (numbers[k] != 0) {
                const gbqd_index at[] = {rows.first + k / columns.count,
                                         columns.first + k % columns.count};
                builder_add(builder, at[by_columns], at[!by_columns], numbers[k]);
            }
        }
    }
    free(numbers);
}

static void read_dense(const hdf5_file *file, const char *name, bool by_columns,
                       matrix_builder *builder)
{
    hdf5_array array;
    if (hdf5_array_open(&array, file, name, builder->error) == GBQD_OK && array.shape.axes != 2) {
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

/* Release its context with free(). */
static number_list read_list(const hdf5_file *file, const char *variable, const char *part,
                             const matrix_builder *builder)
{
    hdf5_array array;
    const inner_name name = name_within(variable, part);
    double count = 1;
    hdf5_array_open(&array, file, name.text, builder->error);
    for (int k = 0; k < array.shape.axes; k++) {
        count *= (double)array.shape.size[k];
    }
    double complex *numbers = builder_may_hold(builder, count * sizeof *numbers)
                                  ? allocate(builder->error, (gbqd_index)count, sizeof *numbers)
                                  : NULL;
    if (numbers) {
        const array_box whole = box_whole(&array.shape);
        read_numbers(&array, &whole, numbers, builder->error);
    }
    hdf5_array_close(&array);
    return list_of_numbers(numbers, numbers ? (gbqd_index)count : 0);
}

/* MATLAB leaves out the entries of a matrix that has none. */
static void read_sparse(const hdf5_file *file, const char *name, const dialect *way,
                        matrix_builder *builder)
{
    const bool has_entries = has_part(file, name, way->values);
    const number_list starts = read_list(file, name, way->starts, builder);
    const number_list rows =
        has_entries ? read_list(file, name, way->rows, builder) : list_of_numbers(NULL, 0);
    const number_list values =
        has_entries ? read_list(file, name, way->values, builder) : list_of_numbers(NULL, 0);
    builder_set_shape(builder, sparse_height(file, name, way), starts.count - 1);
    builder_add_compressed(builder, &(compressed_form){starts, rows, values, true, 1, 1, 0});
    free((void *)starts.context);
    free((void *)rows.context);
    free((void *)values.context);
}

/* Beside a matrix, /q and /omega may well be parameters of the user's. */
static bool holds_lattice(const hdf5_file *file, gbqd_error *error)
{
    const bool has_toda1 = hdf5_has(file, "/omega", error) &&
                           (hdf5_has(file, "/epsilon", error) || shape_of(file, "/omega").axes > 2);
    const bool has_toda2 = hdf5_has(file, "/q", error) &&
                           (hdf5_has(file, "/e", error) || shape_of(file, "/q").axes > 2);
    return has_toda1 || has_toda2;
}

bool matrix_read_hdf5(const file_request *request, matrix_builder *builder)
{
    gbqd_error *error = builder->error;
    hdf5_file file;
    hdf5_check_readable(request->path, error);
    const bool is_matrix = hdf5_open(&file, request->path, error) != GBQD_OK || request->variable ||
                           !holds_lattice(&file, error);
    search found = {&file, {request, builder, .matches = 0}};
    if (is_matrix && error->status == GBQD_OK &&
        H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_INC, offer_object, &found) < 0) {
        hdf5_fail(&file, "/", error);
    }
    char *name = is_matrix
                     ? variables_choose(&found.choice,
                                        "this HDF5 file holds no lattice, as /q or /omega, and")
                     : NULL;
    const dialect *way = name ? dialect_of(&file, name) : NULL;
    if (way && has_part(&file, name, way->starts)) {
        read_sparse(&file, name, way, builder);
    } else if (name) {
        read_dense(&file, name_within(name, way ? way->dense : "").text, way != NULL, builder);
    }
    free(name);
    hdf5_close(&file, error);
    return is_matrix;
}
