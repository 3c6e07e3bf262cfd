#include "io/hdf5/hdf5_array.h"

#include <stdio.h>
#include <string.h>

enum {
    OBJECT_BYTES = 2048 /* ample for a dataset's header, its link and a new group or two */
};

/* The caller releases the result. */
static hid_t create_type(number_type type, bool in_file)
{
    hid_t real = in_file ? H5T_IEEE_F64LE : H5T_NATIVE_DOUBLE;
    switch (type) {
    case NUMBER_COMPLEX: {
        hid_t pair = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
        H5Tinsert(pair, "r", 0, real);
        H5Tinsert(pair, "i", sizeof(double), real);
        return pair;
    }
    case NUMBER_INT32:
        return H5Tcopy(in_file ? H5T_STD_I32LE : H5T_NATIVE_INT32);
    case NUMBER_INT64:
        return H5Tcopy(in_file ? H5T_STD_I64LE : H5T_NATIVE_INT64);
    case NUMBER_UINT64:
        return H5Tcopy(in_file ? H5T_STD_U64LE : H5T_NATIVE_UINT64);
    default:
        return H5Tcopy(real);
    }
}

hid_t hdf5_space_of(const array_box *box, int axes)
{
    hsize_t sizes[MAX_AXES];
    for (int k = 0; k < MAX_AXES; k++) {
        sizes[k] = (hsize_t)box->axis[k].count;
    }
    return H5Screate_simple(axes, sizes + MAX_AXES - axes, NULL);
}

/* Releases `type`. */
static void put_attribute(hdf5_file *file, const char *name, hid_t type, const void *value,
                          gbqd_error *error)
{
    if (safe_file_reserve(&file->output, OBJECT_BYTES, error) == GBQD_OK) {
        hid_t space = H5Screate(H5S_SCALAR);
        hid_t attribute = H5Acreate2(file->id, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
        if (attribute < 0 || H5Awrite(attribute, type, value) < 0) {
            hdf5_fail(file, name, error);
        }
        hdf5_release(attribute);
        hdf5_release(space);
    }
    hdf5_release(type);
}

void hdf5_put_integer(hdf5_file *file, const char *name, int64_t value, gbqd_error *error)
{
    put_attribute(file, name, create_type(NUMBER_INT64, false), &value, error);
}

void hdf5_put_bits(hdf5_file *file, const char *name, uint64_t value, gbqd_error *error)
{
    put_attribute(file, name, create_type(NUMBER_UINT64, false), &value, error);
}

void hdf5_put_text(hdf5_file *file, const char *name, const char *text, gbqd_error *error)
{
    /* The heap that holds strings doubles when it grows. */
    safe_file_reserve(&file->output, 2 * (gbqd_index)strlen(text) + OBJECT_BYTES, error);
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    put_attribute(file, name, type, &text, error);
}

static hid_t dataset_creation_list(void)
{
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
    H5Pset_obj_track_times(creation, false);
    return creation;
}

/* The groups that HDF5 would make by itself carry the time, and equal content should give equal
 * files. */
static void make_groups_for(hdf5_file *file, const char *name, gbqd_error *error)
{
    hid_t creation = H5Pcreate(H5P_GROUP_CREATE);
    H5Pset_obj_track_times(creation, false);
    for (const char *slash = name; (slash = strchr(slash + 1, '/'));) {
        char group[PATH_MAX];
        path_format(group, "%.*s", (int)(slash - name), name);
        if (!hdf5_has(file, group, error)) {
            hdf5_release(H5Gcreate2(file->id, group, H5P_DEFAULT, creation, H5P_DEFAULT));
        }
    }
    hdf5_release(creation);
}

void hdf5_put_array(hdf5_file *file, const char *name, number_type type, array_shape shape,
                    const void *numbers, gbqd_error *error)
{
    array_box whole = box_whole(&shape);
    hid_t stored = create_type(type, true);
    hid_t held = create_type(type, false);
    hid_t space = hdf5_space_of(&whole, shape.axes);
    hid_t creation = dataset_creation_list();
    gbqd_index bytes = box_size(&whole) * (gbqd_index)H5Tget_size(stored);
    if (safe_file_reserve(&file->output, bytes + OBJECT_BYTES, error) == GBQD_OK) {
        make_groups_for(file, name, error);
        hid_t dataset =
            H5Dcreate2(file->id, name, stored, space, H5P_DEFAULT, creation, H5P_DEFAULT);
        if (dataset < 0 || (numbers && bytes > 0 &&
                            H5Dwrite(dataset, held, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers) < 0)) {
            hdf5_fail(file, name, error);
        }
        hdf5_release(dataset);
    }
    hdf5_release(creation);
    hdf5_release(space);
    hdf5_release(held);
    hdf5_release(stored);
}

void hdf5_put_link(hdf5_file *file, const char *name, const char *existing, gbqd_error *error)
{
    if (safe_file_reserve(&file->output, OBJECT_BYTES, error) == GBQD_OK &&
        H5Lcreate_hard(file->id, existing, file->id, name, H5P_DEFAULT, H5P_DEFAULT) < 0) {
        hdf5_fail(file, name, error);
    }
}

bool hdf5_has_attribute(const hdf5_file *file, const char *name, gbqd_error *error)
{
    htri_t exists = error->status == GBQD_OK ? H5Aexists(file->id, name) : 0;
    if (exists < 0) {
        hdf5_fail(file, name, error);
    }
    return exists > 0;
}

bool hdf5_has(const hdf5_file *file, const char *name, gbqd_error *error)
{
    htri_t exists = error->status == GBQD_OK;
    for (const char *end = name; exists > 0 && *end;) {
        char prefix[PATH_MAX];
        end = strchrnul(end + 1, '/');
        path_format(prefix, "%.*s", (int)(end - name), name);
        exists = H5Lexists(file->id, prefix, H5P_DEFAULT);
    }
    if (exists < 0) {
        hdf5_fail(file, name, error);
    }
    return exists > 0;
}

gbqd_index hdf5_member_count(const hdf5_file *file, const char *group, gbqd_error *error)
{
    H5G_info_t info = {0};
    if (hdf5_has(file, group, error) &&
        H5Gget_info_by_name(file->id, group, &info, H5P_DEFAULT) < 0) {
        hdf5_fail(file, group, error);
    }
    return (gbqd_index)info.nlinks;
}

gbqd_status hdf5_member_name(const hdf5_file *file, const char *group, gbqd_index index, char *name,
                             gbqd_error *error)
{
    int length = snprintf(name, ARRAY_NAME_SIZE, "%s/", group);
    if (error->status == GBQD_OK &&
        H5Lget_name_by_idx(file->id, group, H5_INDEX_NAME, H5_ITER_INC, (hsize_t)index,
                           name + length, (size_t)(ARRAY_NAME_SIZE - length), H5P_DEFAULT) < 0) {
        hdf5_fail(file, group, error);
    }
    return error->status;
}

static void get_attribute(const hdf5_file *file, const char *name, hid_t type, void *value,
                          gbqd_error *error)
{
    if (error->status != GBQD_OK) {
        return;
    }
    hid_t attribute = H5Aopen(file->id, name, H5P_DEFAULT);
    hid_t space = attribute >= 0 ? H5Aget_space(attribute) : H5I_INVALID_HID;
    if (space >= 0 && H5Sget_simple_extent_npoints(space) != 1) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the attribute %s is not a single number",
                     file->path, name);
    } else if (space < 0 || H5Aread(attribute, type, value) < 0) {
        hdf5_fail(file, name, error);
    }
    hdf5_release(space);
    hdf5_release(attribute);
}

int64_t hdf5_get_integer(const hdf5_file *file, const char *name, gbqd_error *error)
{
    int64_t value = 0;
    get_attribute(file, name, H5T_NATIVE_INT64, &value, error);
    return value;
}

uint64_t hdf5_get_bits(const hdf5_file *file, const char *name, gbqd_error *error)
{
    uint64_t value = 0;
    get_attribute(file, name, H5T_NATIVE_UINT64, &value, error);
    return value;
}

/* As h5py, MATLAB and Octave, and Julia name them. */
static bool find_complex_members(hdf5_array *array, hid_t type)
{
    static const char *const names[][2] = {{"r", "i"}, {"real", "imag"}, {"re", "im"}};
    for (size_t k = 0; H5Tget_nmembers(type) == 2 && k < sizeof names / sizeof *names; k++) {
        bool found = true;
        for (int component = 0; component < 2; component++) {
            const int member = H5Tget_member_index(type, names[k][component]);
            const H5T_class_t kind =
                member >= 0 ? H5Tget_member_class(type, (unsigned)member) : H5T_NO_CLASS;
            found &= kind == H5T_FLOAT || kind == H5T_INTEGER;
            snprintf(array->members[component], MEMBER_NAME_SIZE, "%s", names[k][component]);
        }
        if (found) {
            return true;
        }
    }
    return false;
}

/* As h5py stores them; and Julia and PyTables. */
static bool is_boolean(hid_t type)
{
    const H5T_class_t kind = H5Tget_class(type);
    return H5Tget_size(type) == 1 &&
           (kind == H5T_BITFIELD || (kind == H5T_ENUM && H5Tget_nmembers(type) == 2 &&
                                     H5Tget_member_index(type, "TRUE") >= 0));
}

static void read_type(hdf5_array *array, gbqd_error *error)
{
    hid_t type = H5Dget_type(array->id);
    H5T_class_t kind = H5Tget_class(type);
    array->is_integer = kind == H5T_INTEGER;
    array->is_boolean = is_boolean(type);
    if (kind != H5T_INTEGER && kind != H5T_FLOAT && !array->is_boolean &&
        !(kind == H5T_COMPOUND && find_complex_members(array, type))) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s: %s holds %s, not integers, real or complex numbers", array->file->path,
                     array->name,
                     kind == H5T_STRING ? "strings"
                     : kind == H5T_ENUM ? "labels"
                                        : "structured data");
    }
    hdf5_release(type);
}

hid_t hdf5_component_type(const hdf5_array *array, int component)
{
    if (!array->members[0][0]) {
        return H5Tcopy(H5T_NATIVE_DOUBLE);
    }
    hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(double));
    H5Tinsert(type, array->members[component], 0, H5T_NATIVE_DOUBLE);
    return type;
}

static void read_shape(hdf5_array *array, gbqd_error *error)
{
    hsize_t sizes[H5S_MAX_RANK] = {0};
    hid_t space = H5Dget_space(array->id);
    int axes = H5Sget_simple_extent_dims(space, sizes, NULL);
    if (axes < 0) {
        hdf5_fail(array->file, array->name, error);
    } else if (axes > MAX_AXES) {
        error_record(error, GBQD_ERROR_INPUT, "%s: %s has a shape of %d dimensions, too many",
                     array->file->path, array->name, axes);
    } else {
        /* A dataset without a dataspace is empty, unlike a scalar. */
        array->shape.axes = H5Sget_simple_extent_type(space) == H5S_NULL ? 1 : axes;
        for (int k = 0; k < axes; k++) {
            array->shape.size[k] = sizes[k] > INT64_MAX ? INT64_MAX : (gbqd_index)sizes[k];
        }
    }
    hdf5_release(space);
}

gbqd_status hdf5_matrix_open(hdf5_array *array, const hdf5_file *file, const char *name,
                             gbqd_error *error)
{
    *array = (hdf5_array){file, name, .id = H5I_INVALID_HID};
    if (!hdf5_has(file, name, error)) {
        error_record(error, GBQD_ERROR_INPUT, "%s: there is no dataset %s", file->path, name);
        return error->status;
    }
    array->id = H5Dopen2(file->id, name, H5P_DEFAULT);
    if (array->id < 0) {
        return hdf5_fail(file, name, error);
    }
    read_type(array, error);
    read_shape(array, error);
    return error->status;
}

gbqd_status hdf5_array_open(hdf5_array *array, const hdf5_file *file, const char *name,
                            gbqd_error *error)
{
    if (hdf5_matrix_open(array, file, name, error) == GBQD_OK && array->is_boolean) {
        error_record(error, GBQD_ERROR_INPUT, "%s: %s holds booleans, not numbers", file->path,
                     name);
    }
    return error->status;
}

void hdf5_array_close(hdf5_array *array)
{
    hdf5_release(array->id);
    array->id = H5I_INVALID_HID;
}

hid_t hdf5_select(const hdf5_array *array, const array_box *box)
{
    hsize_t first[MAX_AXES];
    hsize_t count[MAX_AXES];
    for (int k = 0; k < MAX_AXES; k++) {
        first[k] = (hsize_t)box->axis[k].first;
        count[k] = (hsize_t)box->axis[k].count;
    }
    int unused = MAX_AXES - array->shape.axes;
    hid_t space = H5Dget_space(array->id);
    if (H5Sselect_hyperslab(space, H5S_SELECT_SET, first + unused, NULL, count + unused, NULL) <
        0) {
        hdf5_release(space);
        return H5I_INVALID_HID;
    }
    return space;
}

/* Writes `from` unless that is NULL; otherwise reads into `to`. */
static void transfer(const hdf5_array *array, const array_box *box, number_type type,
                     const void *from, void *to, gbqd_error *error)
{
    if (error->status != GBQD_OK || box_size(box) == 0) {
        return;
    }
    hid_t held = create_type(type, false);
    hid_t memory = hdf5_space_of(box, array->shape.axes);
    hid_t part = hdf5_select(array, box);
    if ((from ? H5Dwrite(array->id, held, memory, part, H5P_DEFAULT, from)
              : H5Dread(array->id, held, memory, part, H5P_DEFAULT, to)) < 0) {
        hdf5_fail(array->file, array->name, error);
    }
    hdf5_release(part);
    hdf5_release(memory);
    hdf5_release(held);
}

void hdf5_read_box(const hdf5_array *array, const array_box *box, number_type type, void *numbers,
                   gbqd_error *error)
{
    transfer(array, box, type, NULL, numbers, error);
}

void hdf5_write_box(const hdf5_array *array, const array_box *box, number_type type,
                    const void *numbers, gbqd_error *error)
{
    transfer(array, box, type, numbers, NULL, error);
}
