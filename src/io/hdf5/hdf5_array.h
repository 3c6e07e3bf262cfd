/* Datasets and root attributes. Every function does nothing once `error` holds a failure. */
#ifndef GBQD_HDF5_HDF5_ARRAY_H
#define GBQD_HDF5_HDF5_ARRAY_H

#include "io/hdf5/array_box.h"
#include "io/hdf5/hdf5_file.h"

/* Of numbers in memory. Files that we write hold the same, little-endian. */
typedef enum {
    NUMBER_DOUBLE,
    NUMBER_COMPLEX, /* the compound {r, i} that h5py reads as complex */
    NUMBER_INT32,
    NUMBER_INT64,
    NUMBER_UINT64
} number_type;

enum {
    MEMBER_NAME_SIZE = 8
};

/* An open dataset. */
typedef struct {
    const hdf5_file *file;
    const char *name;
    hid_t id; /* negative when not open */
    array_shape shape;
    bool is_integer;
    bool is_boolean; /* a byte each, which HDF5 cannot always convert */
    char members[2]
                [MEMBER_NAME_SIZE]; /* of complex numbers: the names of their parts; else empty */
} hdf5_array;

void hdf5_put_integer(hdf5_file *file, const char *name, int64_t value, gbqd_error *error);
void hdf5_put_bits(hdf5_file *file, const char *name, uint64_t value, gbqd_error *error);

/* As UTF-8 of variable length, which h5py reads as str. */
void hdf5_put_text(hdf5_file *file, const char *name, const char *text, gbqd_error *error);

/* A contiguous dataset, and any groups that its name needs. With `numbers` NULL it only gets its
 * space, for hdf5_write_box(). */
void hdf5_put_array(hdf5_file *file, const char *name, number_type type, array_shape shape,
                    const void *numbers, gbqd_error *error);

/* A second name for a dataset. */
void hdf5_put_link(hdf5_file *file, const char *name, const char *existing, gbqd_error *error);

bool hdf5_has_attribute(const hdf5_file *file, const char *name, gbqd_error *error);

/* Whether the name exists, along with every group on the way. */
bool hdf5_has(const hdf5_file *file, const char *name, gbqd_error *error);

/* The number of members of a group, 0 if there is no such group, and the full name of one of them
 * in ARRAY_NAME_SIZE characters. */
gbqd_index hdf5_member_count(const hdf5_file *file, const char *group, gbqd_error *error);
gbqd_status hdf5_member_name(const hdf5_file *file, const char *group, gbqd_index index, char *name,
                             gbqd_error *error);

/* A root attribute that holds one number; 0 after a failure. */
int64_t hdf5_get_integer(const hdf5_file *file, const char *name, gbqd_error *error);
uint64_t hdf5_get_bits(const hdf5_file *file, const char *name, gbqd_error *error);

/* Refuses anything but an array of integers, reals or complex numbers. Always end with
 * hdf5_array_close(). */
gbqd_status hdf5_array_open(hdf5_array *array, const hdf5_file *file, const char *name,
                            gbqd_error *error);
/* The same, but booleans pass too. */
gbqd_status hdf5_matrix_open(hdf5_array *array, const hdf5_file *file, const char *name,
                             gbqd_error *error);
void hdf5_array_close(hdf5_array *array);

/* The type that reads the real (0) or imaginary (1) parts as doubles. The caller releases it. */
hid_t hdf5_component_type(const hdf5_array *array, int component);

/* The dataspace of a buffer that holds the last `axes` of `box` densely. */
hid_t hdf5_space_of(const array_box *box, int axes);

/* The dataspace of `array` with `box` selected. */
hid_t hdf5_select(const hdf5_array *array, const array_box *box);

/* `numbers` holds the box densely. */
void hdf5_read_box(const hdf5_array *array, const array_box *box, number_type type, void *numbers,
                   gbqd_error *error);
void hdf5_write_box(const hdf5_array *array, const array_box *box, number_type type,
                    const void *numbers, gbqd_error *error);

#endif
