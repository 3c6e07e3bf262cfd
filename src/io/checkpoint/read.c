#include "base/limits.h"
#include "io/checkpoint/inspect.h"
#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/lattice_hdf5.h"

#include <stdio.h>
#include <string.h>

/* A new array with all numbers of a dataset. */
static void *read_vector(const hdf5_file *file, const char *name, number_type type,
                         gbqd_index *count, gbqd_error *error)
{
    hdf5_array array;
    void *numbers = NULL;
    if (hdf5_array_open(&array, file, name, error) == GBQD_OK) {
        array_box whole = box_whole(&array.shape);
        *count = box_size(&whole);
        numbers = allocate(error, *count, type == NUMBER_INT32 ? sizeof(int32_t) : sizeof(double));
        hdf5_read_box(&array, &whole, type, numbers, error);
    }
    hdf5_array_close(&array);
    return numbers;
}

/* The checksum rules out accidents, but not a file that another program wrote wrongly. */
static bool is_well_formed(const sparse *matrix, gbqd_index columns, gbqd_index values)
{
    bool sound = matrix->order >= 1 && matrix->order <= MAX_ORDER && columns == values &&
                 matrix->start[0] == 0 && matrix->start[matrix->order] == values;
    for (gbqd_index i = 0; sound && i < matrix->order; i++) {
        sound = matrix->start[i] <= matrix->start[i + 1];
    }
    for (gbqd_index k = 0; sound && k < columns; k++) {
        sound = matrix->column[k] >= 0 && matrix->column[k] < matrix->order;
    }
    return sound;
}

static void read_matrix(const hdf5_file *file, sparse *matrix, gbqd_error *error)
{
    gbqd_index starts = 0;
    gbqd_index columns = 0;
    gbqd_index values = 0;
    matrix->start = read_vector(file, MATRIX_START, NUMBER_INT64, &starts, error);
    matrix->column = read_vector(file, MATRIX_COLUMN, NUMBER_INT32, &columns, error);
    bool alike = true;
    for (int plane = 0; plane < PLANES; plane++) {
        if (plane == 0 || hdf5_has(file, matrix_plane_name(plane), error)) {
            *sparse_plane(matrix, plane) =
                read_vector(file, matrix_plane_name(plane), NUMBER_DOUBLE, &values, error);
            alike &= values == columns;
        }
    }
    alike &= (matrix->b_imag != NULL) == (matrix->imag && matrix->b);
    matrix->order = starts - 1;
    if (hdf5_has(file, MATRIX_DEGREE, error)) {
        gbqd_index count = 0;
        gbqd_index *degree = read_vector(file, MATRIX_DEGREE, NUMBER_INT64, &count, error);
        matrix->degree = degree && count == 1 ? *degree : 0;
        alike &= matrix->b && matrix->degree > 0 && matrix->order % matrix->degree == 0;
        free(degree);
    }
    if (error->status == GBQD_OK && !(alike && is_well_formed(matrix, columns, values))) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the matrix in " INPUT_GROUP " is malformed",
                     file->path);
    }
}

static void read_state(const hdf5_file *file, record *state, gbqd_error *error)
{
    gbqd_index count = hdf5_member_count(file, STATE_GROUP, error);
    for (gbqd_index k = 0; k < count && error->status == GBQD_OK; k++) {
        char name[ARRAY_NAME_SIZE];
        hdf5_array array;
        hdf5_member_name(file, STATE_GROUP, k, name, error);
        if (hdf5_array_open(&array, file, name, error) == GBQD_OK) {
            array_box whole = box_whole(&array.shape);
            double *values = record_put(state, path_name(name), NULL, box_size(&whole), error);
            hdf5_read_box(&array, &whole, NUMBER_DOUBLE, values, error);
        }
        hdf5_array_close(&array);
    }
}

static void read_slice(const team *ranks, const hdf5_file *file, const char *name, slice *own,
                       gbqd_error *error)
{
    hdf5_array array;
    if (hdf5_array_open(&array, file, name, error) == GBQD_OK && array.shape.axes == 1) {
        array_box share = box_whole(&array.shape);
        own->total = array.shape.size[0];
        own->held = share.axis[MAX_AXES - 1] = even_share(own->total, ranks->size, ranks->rank);
        own->numbers = allocate(error, own->held.count, sizeof(double));
        hdf5_read_box(&array, &share, NUMBER_DOUBLE, own->numbers, error);
    }
    hdf5_array_close(&array);
}

static void read_imaginary_parts(const team *ranks, const hdf5_file *file, lattice *factors,
                                 gbqd_error *error)
{
    lattice imaginary;
    if (lattice_hdf5_load(ranks, file, IMAGINARY_GROUP, &imaginary, error) == GBQD_OK &&
        imaginary.shape.n > 0 && !factors->imag &&
        lattice_size(&imaginary) == lattice_size(factors)) {
        factors->imag = imaginary.data;
        imaginary.data = NULL;
    }
    lattice_free(&imaginary);
}

static void load(const team *ranks, const inspection *sound, checkpoint *result, gbqd_error *error)
{
    const hdf5_file *file = &sound->file;
    result->format_version = sound->header.format_version;
    result->sweep = sound->header.sweep;
    lattice_hdf5_load(ranks, file, INPUT_GROUP, &result->input.factors, error);
    read_imaginary_parts(ranks, file, &result->input.factors, error);
    if (ranks->rank == 0 &&
        (!problem_has_lattice(&result->input) || hdf5_has(file, MATRIX_START, error))) {
        read_matrix(file, &result->input.matrix, error);
    }
    if (team_sum_bits(ranks, problem_has_matrix(&result->input)) > 0) {
        sparse_broadcast(ranks, &result->input.matrix, error);
    }
    if (sound->header.has_current) {
        lattice_hdf5_load(ranks, file, ROOT_GROUP, &result->current, error);
    }
    for (int k = 0; k < SLICES; k++) {
        if (hdf5_has(file, slice_name(k), error)) {
            read_slice(ranks, file, slice_name(k), &result->slices[k], error);
        }
    }
    read_state(file, &result->state, error);
    /* The sums were right, so a difference means datasets that this release does not know. */
    if (team_agree(ranks, error) == GBQD_OK &&
        problem_fingerprint(ranks, &result->input) != sound->header.fingerprint) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s: it holds a kind of problem that this gbqd cannot read", file->path);
    }
}

/* Loads the file if it is a sound checkpoint. `look` says what it was. */
static void try_file(const team *ranks, const char *path, const uint64_t *fingerprint,
                     inspection *look, checkpoint *result, gbqd_error *error)
{
    if (checkpoint_inspect(ranks, path, fingerprint, look, error) == GBQD_OK &&
        look->found == FOUND_CHECKPOINT) {
        load(ranks, look, result, error);
    }
    inspection_close(look);
    team_agree(ranks, error);
}

/* The reason without the path that it starts with. */
static const char *cause_of(const inspection *look)
{
    size_t skipped = strlen(look->file.path) + strlen(": ");
    return look->reason.message + (skipped < strlen(look->reason.message) ? skipped : 0);
}

static void fall_back(const team *ranks, const inspection *latest, const uint64_t *fingerprint,
                      checkpoint *result, gbqd_error *error)
{
    const char *path = latest->file.path;
    char previous[PATH_MAX] = "";
    inspection earlier;
    path_previous(path, previous);
    try_file(ranks, previous, fingerprint, &earlier, result, error);
    const char *state = latest->found == FOUND_NOTHING ? "missing" : "damaged";
    if (earlier.found == FOUND_CHECKPOINT) {
        gbqd_error warning = {0};
        error_record(&warning, GBQD_ERROR_INPUT, "%s is %s (%s); using the previous checkpoint, %s",
                     path, state, cause_of(latest), previous);
        memcpy(result->warning, warning.message, sizeof result->warning);
    } else if (earlier.found == FOUND_NOTHING && latest->found != FOUND_DAMAGED) {
        error_record(error, GBQD_ERROR_INPUT, "%s", latest->reason.message);
    } else {
        error_record(error, GBQD_ERROR_INPUT, "%s is %s (%s), and %s %s (%s)", path, state,
                     cause_of(latest), previous,
                     earlier.found == FOUND_DAMAGED ? "is damaged" : "cannot stand in",
                     cause_of(&earlier));
    }
}

gbqd_status checkpoint_read(const team *ranks, const char *path, const problem *expected,
                            checkpoint *result, gbqd_error *error)
{
    *result = (checkpoint){0};
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    uint64_t wanted = expected ? problem_fingerprint(ranks, expected) : 0;
    const uint64_t *fingerprint = expected ? &wanted : NULL;
    inspection latest;
    try_file(ranks, path, fingerprint, &latest, result, error);
    if (latest.found == FOUND_REFUSED) {
        error_record(error, GBQD_ERROR_INPUT, "%s", latest.reason.message);
    } else if (latest.found != FOUND_CHECKPOINT && error->status == GBQD_OK) {
        fall_back(ranks, &latest, fingerprint, result, error);
    }
    if (error->status != GBQD_OK) {
        checkpoint_free(result);
    }
    return error->status;
}
