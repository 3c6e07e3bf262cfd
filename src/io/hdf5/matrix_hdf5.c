/* A matrix in an HDF5 file: a dataset anywhere in it, or a variable as Octave or MATLAB saves it.
 */
#include "io/files/text_words.h"
#include "io/formats/variables.h"
#include "io/hdf5/hdf5_numbers.h"
#include "io/hdf5/problem_hdf5.h"

#include <stdlib.h>
#include <string.h>

enum {
    CLASS_SIZE = 64 /* more than the name of any class */
};

typedef struct {
    char text[PATH_MAX];
} inner_name;

typedef struct {
    const hdf5_file *file;
    variable_choice choice;
    inner_name chosen; /* its path */
} search;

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

/* How a program lays out a variable, or a field of a struct. Both store by columns. */
typedef struct {
    const char *mark;  /* an attribute of each variable */
    const char *dense; /* these are paths from there */
    const char *starts;
    const char *rows;
    const char *values;
    const char *height; /* NULL where it is the attribute MATLAB_sparse */
    const char *class;  /* NULL where it is the mark */
} dialect;

static const dialect DIALECTS[] = {{"OCTAVE_NEW_FORMAT", "/value", "/value/cidx", "/value/ridx",
                                    "/value/data", "/value/nr", "/type"},
                                   {"MATLAB_class", "", "/jc", "/ir", "/data", NULL, NULL}};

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

/* Reads the one item of the dataset `part` or, if that is NULL, of an attribute. A failure leaves
 * `item` as it was. */
static void read_item(const hdf5_file *file, const char *variable, const char *part,
                      const char *attribute, hid_t type, void *item)
{
    const hid_t id = part
                         ? H5Dopen2(file->id, name_within(variable, part).text, H5P_DEFAULT)
                         : H5Aopen_by_name(file->id, variable, attribute, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = part ? H5Dget_space(id) : H5Aget_space(id);
    if (H5Sget_simple_extent_npoints(space) == 1) {
        (void)(part ? H5Dread(id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, item)
                    : H5Aread(id, type, item));
    }
    hdf5_release(space);
    hdf5_release(id);
}

static gbqd_index sparse_height(const hdf5_file *file, const char *variable, const dialect *way)
{
    int64_t height = -1;
    read_item(file, variable, way->height, "MATLAB_sparse", H5T_NATIVE_INT64, &height);
    return height;
}

/* `classes` ends with NULL. */
static bool is_of_class(const hdf5_file *file, const char *variable, const dialect *way,
                        const char *const *classes)
{
    char class[CLASS_SIZE] = "";
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, sizeof class - 1);
    read_item(file, variable, way->class, way->mark, type, class);
    hdf5_release(type);
    return text_find(class, classes) >= 0;
}

static bool is_struct(const hdf5_file *file, const char *variable, const dialect *way)
{
    return is_of_class(file, variable, way,
                       (const char *const[]){way->class ? "scalar struct" : "struct", NULL});
}

/* Both programs store characters as integers. */
static bool is_text(const hdf5_file *file, const char *variable, const dialect *way)
{
    return way && is_of_class(file, variable, way,
                              (const char *const[]){"char", "string", "sq_string", NULL});
}

/* Closed, and without axes unless it holds numbers. */
static hdf5_array look_at(const hdf5_file *file, const char *name)
{
    hdf5_array array;
    const bool holds_numbers = hdf5_matrix_open(&array, file, name, &(gbqd_error){0}) == GBQD_OK;
    hdf5_array_close(&array);
    return (hdf5_array){.shape = holds_numbers ? array.shape : (array_shape){0},
                        .is_boolean = array.is_boolean};
}

static array_standing standing_at(const hdf5_file *file, const char *path, const dialect *way,
                                  bool is_field)
{
    if (way && has_part(file, path, way->starts)) {
        const array_shape starts = look_at(file, name_within(path, way->starts).text).shape;
        return standing_of(sparse_height(file, path, way),
                           index_max(starts.size[0], starts.size[1]) - 1, is_field);
    }
    const hdf5_array array = look_at(file, name_within(path, way ? way->dense : "").text);
    return array.shape.axes == 2 && !is_text(file, path, way)
               ? standing_of(array.shape.size[0], array.shape.size[1], is_field || array.is_boolean)
               : NO_MATRIX;
}

/* The name that its program gives to what is at `path`, such as Problem.A. Empty for a struct,
 * whose fields come by themselves, and for the parts of any other variable. */
static inner_name variable_at(const hdf5_file *file, const char *path, const dialect *way)
{
    inner_name name = {""};
    for (const char *at = path; *at == '/';) {
        const char *end = strchrnul(at + 1, '/');
        const inner_name outer = name;
        inner_name so_far = {""};
        path_format(name.text, "%s%s%.*s", outer.text, at > path ? "." : "", (int)(end - at - 1),
                    at + 1);
        path_format(so_far.text, "%.*s", (int)(end - path), path);
        if (!is_struct(file, so_far.text, way)) {
            return *end ? (inner_name){""} : name;
        }
        at = strncmp(end, way->dense, strlen(way->dense)) == 0 ? end + strlen(way->dense) : "";
    }
    return (inner_name){""};
}

/* MATLAB keeps what is inside cells and objects under names that begin with #. What cannot be
 * opened may be the matrix, so it is a candidate. */
static herr_t offer_object(hid_t root, const char *relative, const H5L_info_t *link, void *context)
{
    search *found = context;
    const inner_name path = name_within("/", relative);
    inner_name top = path;
    *strchrnul(top.text + 1, '/') = '\0';
    const dialect *way = dialect_of(found->file, top.text);
    const bool is_plain = !way && *relative != '#' && link->type == H5L_TYPE_HARD;
    const hid_t object = is_plain ? H5Oopen(root, relative, H5P_DEFAULT) : H5I_INVALID_HID;
    const inner_name name = way ? variable_at(found->file, path.text, way) : path;
    if (way ? *name.text : is_plain && (object < 0 || H5Iget_type(object) == H5I_DATASET)) {
        const array_standing standing =
            is_plain && object < 0
                ? SQUARE_MATRIX
                : standing_at(found->file, path.text, way, way && strchr(relative, '/'));
        if (variables_offer(&found->choice, name.text, standing)) {
            found->chosen = path;
        }
    }
    hdf5_release(object);
    return 0;
}

static number_list read_list(const hdf5_file *file, const char *variable, const char *part,
                             const matrix_builder *builder)
{
    return hdf5_read_list(file, name_within(variable, part).text, builder);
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
    const bool has_toda1 =
        hdf5_has(file, "/omega", error) &&
        (hdf5_has(file, "/epsilon", error) || look_at(file, "/omega").shape.axes > 2);
    const bool has_toda2 = hdf5_has(file, "/q", error) &&
                           (hdf5_has(file, "/e", error) || look_at(file, "/q").shape.axes > 2);
    return has_toda1 || has_toda2;
}

bool matrix_read_hdf5(const file_request *request, matrix_builder *builder)
{
    gbqd_error *error = builder->error;
    hdf5_file file;
    hdf5_check_readable(request->path, error);
    const bool is_matrix = hdf5_open(&file, request->path, error) != GBQD_OK || request->variable ||
                           !holds_lattice(&file, error);
    search found = {&file, {request, builder, .matches = 0}, {""}};
    if (is_matrix && error->status == GBQD_OK &&
        H5Lvisit(file.id, H5_INDEX_NAME, H5_ITER_INC, offer_object, &found) < 0) {
        hdf5_fail(&file, "/", error);
    }
    char *name = is_matrix
                     ? variables_choose(&found.choice,
                                        "this HDF5 file holds no lattice, as /q or /omega, and")
                     : NULL;
    const char *path = found.chosen.text;
    const dialect *way = name ? dialect_of(&file, path) : NULL;
    if (is_text(&file, path, way)) {
        builder_refuse(builder, "%.100s is not a matrix of numbers", name);
    } else if (way && has_part(&file, path, way->starts)) {
        read_sparse(&file, path, way, builder);
    } else if (name) {
        hdf5_read_dense(&file, name_within(path, way ? way->dense : "").text, way != NULL, builder);
    }
    free(name);
    hdf5_close(&file, error);
    return is_matrix;
}
