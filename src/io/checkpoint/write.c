#include "io/checkpoint/inspect.h"
#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/hdf5_together.h"
#include "io/hdf5/lattice_arrays.h"

#include <stdio.h>
#include <string.h>

enum {
    LATTICES = 3 /* the input, its imaginary parts, and the current one */
};

static void put_header(hdf5_file *file, const checkpoint_header *header, gbqd_error *error)
{
    hdf5_put_integer(file, "format_version", header->format_version, error);
    hdf5_put_integer(file, "sweep", header->sweep, error);
    hdf5_put_integer(file, "has_current", header->has_current, error);
    hdf5_put_bits(file, "fingerprint", header->fingerprint, error);
    hdf5_put_bits(file, "checksum", header->checksum, error);
}

static void put_matrix(hdf5_file *file, const sparse *matrix, gbqd_error *error)
{
    array_shape each_entry = {1, {matrix->start[matrix->order]}};
    hdf5_put_array(file, MATRIX_START, NUMBER_INT64, (array_shape){1, {matrix->order + 1}},
                   matrix->start, error);
    hdf5_put_array(file, MATRIX_COLUMN, NUMBER_INT32, each_entry, matrix->column, error);
    if (matrix->degree > 0) {
        hdf5_put_array(file, MATRIX_DEGREE, NUMBER_INT64, (array_shape){1, {1}}, &matrix->degree,
                       error);
    }
    for (int plane = 0; plane < PLANES; plane++) {
        if (sparse_numbers(matrix, plane)) {
            hdf5_put_array(file, matrix_plane_name(plane), NUMBER_DOUBLE, each_entry,
                           sparse_numbers(matrix, plane), error);
        }
    }
}

static void put_state(hdf5_file *file, const record *state, gbqd_error *error)
{
    for (gbqd_index k = 0; k < state->count; k++) {
        const record_field *field = &state->fields[k];
        char name[ARRAY_NAME_SIZE];
        snprintf(name, sizeof name, STATE_GROUP "/%s", field->name);
        if (strchr(field->name, '/')) {
            error_record(error, GBQD_ERROR_SYSTEM,
                         "%s: cannot write %s: a field's name has a slash", file->path, name);
        }
        hdf5_put_array(file, name, NUMBER_DOUBLE, (array_shape){1, {field->count}}, field->values,
                       error);
    }
}

static void link_input_into_root(hdf5_file *file, const lattice_shape *shape, gbqd_error *error)
{
    lattice_arrays input = lattice_arrays_of(shape, INPUT_GROUP);
    lattice_arrays root = lattice_arrays_of(shape, ROOT_GROUP);
    for (int k = 0; k < input.count; k++) {
        hdf5_put_link(file, root.item[k].name, input.item[k].name, error);
    }
}

/* Rank 0's part: all but the lattices' numbers. It leaves `file` closed, with its output open and
 * locked, so that no other job changes the target between our looking at it and replacing it. */
static void lay_out(hdf5_file *file, const char *path, const checkpoint_view *content,
                    const checkpoint_header *header, const placed_lattice *lattices,
                    gbqd_error *error)
{
    if (hdf5_create(file, path, error) == GBQD_OK) {
        checkpoint_may_replace(path, header->fingerprint, error);
    }
    put_header(file, header, error);
    for (int k = 0; k < LATTICES; k++) {
        lattice_hdf5_lay_out(file, &lattices[k], error);
    }
    if (!header->has_current && problem_is_real(content->input)) {
        link_input_into_root(file, &content->input->factors.shape, error);
    }
    if (problem_has_matrix(content->input)) {
        put_matrix(file, &content->input->matrix, error);
    }
    for (int k = 0; k < SLICES; k++) {
        if (content->slices[k].total > 0) {
            hdf5_put_array(file, slice_name(k), NUMBER_DOUBLE,
                           (array_shape){1, {content->slices[k].total}}, NULL, error);
        }
    }
    put_state(file, content->state, error);
    hdf5_close(file, error);
}

/* A damaged file must not take the place of the sound one before it. */
static bool is_worth_keeping(const team *ranks, const char *path, uint64_t fingerprint,
                             gbqd_error *error)
{
    inspection old;
    if (checkpoint_inspect(ranks, path, &fingerprint, &old, error) == GBQD_OK &&
        old.found == FOUND_REFUSED) {
        error_record(error, GBQD_ERROR_INPUT, "%s", old.reason.message);
    }
    inspection_close(&old);
    return old.found == FOUND_CHECKPOINT;
}

/* A rank that takes no part in the sweeps need not know their shape. */
static lattice agreed_current(const team *ranks, const lattice *current)
{
    lattice own = current ? *current : (lattice){0};
    team_broadcast(ranks, &own.shape, sizeof own.shape, 0);
    return own;
}

gbqd_status checkpoint_write(const team *ranks, const char *path, const checkpoint_view *content,
                             gbqd_error *error)
{
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    lattice current = agreed_current(ranks, content->current);
    const record empty = {0};
    checkpoint_view complete = *content;
    complete.current = &current;
    complete.state = content->state ? content->state : &empty;
    placed_slice slices[SLICES];
    for (int k = 0; k < SLICES; k++) {
        slices[k] = (placed_slice){slice_name(k), &content->slices[k], false};
    }
    checkpoint_header header = checkpoint_header_of(ranks, &complete);
    const lattice imaginary = lattice_imaginary(&content->input->factors);
    const placed_lattice lattices[LATTICES] = {{INPUT_GROUP, &content->input->factors},
                                               {IMAGINARY_GROUP, &imaginary},
                                               {ROOT_GROUP, &current}};
    hdf5_file file = {.output.path = path};
    if (ranks->rank == 0) {
        lay_out(&file, path, &complete, &header, lattices, error);
    }
    bool keep =
        hdf5_fill_together(ranks, &file.output, &(file_parts){lattices, LATTICES, slices, SLICES},
                           error) == GBQD_OK &&
        is_worth_keeping(ranks, path, header.fingerprint, error);
    if (ranks->rank == 0) {
        safe_file_commit(&file.output, keep, error);
    }
    return team_agree(ranks, error);
}
