#include "io/hdf5/hdf5_together.h"

#include "io/hdf5/hdf5_array.h"
#include "io/hdf5/lattice_pieces.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LONGEST_MPI_PATH = 200 /* Open MPI 4.1 copies the path and a suffix into 256 characters */
};

/* One rank's own way to the temporary file. */
typedef struct {
    char path[PATH_MAX];
    int folder;
    int descriptor;
} file_access;

void lattice_hdf5_lay_out(hdf5_file *file, const placed_lattice *placed, gbqd_error *error)
{
    lattice_arrays arrays = lattice_arrays_of(&placed->factors->shape, placed->group);
    for (int k = 0; k < arrays.count; k++) {
        hdf5_put_array(file, arrays.item[k].name, NUMBER_DOUBLE, arrays.item[k].shape, NULL, error);
    }
}

/* Finds out what would make MPI-IO fail on this rank alone. A folder whose path MPI-IO would
 * misread, as too long or as "file system:path", is reached through a descriptor. */
static bool reach_file(file_access *way, const char *temporary)
{
    path_format(way->path, "%s", temporary);
    if (strchr(temporary, ':') || strlen(temporary) > LONGEST_MPI_PATH) {
        path_folder(temporary, way->path);
        way->folder = open(way->path, O_PATH | O_DIRECTORY | O_CLOEXEC);
        path_format(way->path, "/proc/self/fd/%d/%s", way->folder, path_name(temporary));
    }
    struct stat file;
    way->descriptor = open(way->path, O_RDWR | O_CLOEXEC);
    return way->descriptor >= 0 && fstat(way->descriptor, &file) == 0 &&
           file_size_allowed(file.st_size);
}

/* A rank whose write failed goes on making pieces, which the others need. */
static void write_array(const hdf5_file *file, const piece_maker *maker,
                        const lattice_array *wanted, gbqd_error *error)
{
    array_box whole = box_whole(&wanted->shape);
    if (box_size(&whole) == 0) {
        return;
    }
    hdf5_array array;
    hdf5_array_open(&array, file, wanted->name, error);
    gbqd_index rounds = piece_rounds(maker, wanted);
    for (gbqd_index round = 0; round < rounds; round++) {
        array_box piece = piece_make(maker, wanted, round);
        hdf5_write_box(&array, &piece, NUMBER_DOUBLE, maker->numbers, error);
    }
    hdf5_array_close(&array);
}

static void write_lattice(const team *ranks, const hdf5_file *file, const placed_lattice *placed,
                          gbqd_error *error)
{
    lattice_arrays arrays = lattice_arrays_of(&placed->factors->shape, placed->group);
    piece_maker maker = {0};
    if (arrays.count > 0 && piece_maker_create(&maker, ranks, placed->factors, error) == GBQD_OK) {
        for (int k = 0; k < arrays.count; k++) {
            write_array(file, &maker, &arrays.item[k], error);
        }
    }
    piece_maker_free(&maker);
}

/* The dataset is a list of doubles, or a table of complex numbers. */
static void write_slice(const hdf5_file *file, const placed_slice *placed, gbqd_error *error)
{
    hdf5_array array;
    hdf5_array_open(&array, file, placed->name, error);
    const span held = placed->array->held;
    const bool is_table = array.shape.axes == 2;
    const gbqd_index unit = is_table ? (placed->is_real ? 1 : 2) * array.shape.size[1] : 1;
    array_box own = box_whole(&array.shape);
    own.axis[MAX_AXES - 1 - is_table] = (span){held.first / unit, held.count / unit};
    const double *next = placed->array->numbers;
    for (gbqd_index k = 0; error->status == GBQD_OK && held.count > 0 && k < box_piece_count(&own);
         k++) {
        const array_box piece = box_piece(&own, k);
        double *widened =
            placed->is_real ? allocate(error, box_size(&piece), 2 * sizeof(double)) : NULL;
        for (gbqd_index i = 0; widened && i < box_size(&piece); i++) {
            widened[2 * i] = next[i];
        }
        if (error->status == GBQD_OK) {
            hdf5_write_box(&array, &piece, is_table ? NUMBER_COMPLEX : NUMBER_DOUBLE,
                           widened ? widened : next, error);
        }
        free(widened);
        next += box_size(&piece) * (is_table && !placed->is_real ? 2 : 1);
    }
    hdf5_array_close(&array);
}

/* End with leave_file(), whatever it returns. */
static bool enter_file(const team *ranks, const safe_file *output, file_access *way)
{
    char temporary[PATH_MAX] = "";
    if (ranks->rank == 0) {
        path_format(temporary, "%s", output->temporary);
    }
    team_broadcast(ranks, temporary, sizeof temporary, 0);
    *way = (file_access){.folder = -1, .descriptor = -1};
    return reach_file(way, temporary);
}

static void leave_file(const file_access *way)
{
    if (way->descriptor >= 0) {
        close(way->descriptor);
    }
    if (way->folder >= 0) {
        close(way->folder);
    }
}

bool hdf5_all_can_fill(const team *ranks, const safe_file *output)
{
    file_access way;
    const bool reached = enter_file(ranks, output, &way);
    leave_file(&way);
    return team_least(ranks, reached) > 0;
}

gbqd_status hdf5_fill_together(const team *ranks, const safe_file *output, const file_parts *parts,
                               gbqd_error *error)
{
    file_access way;
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    if (!enter_file(ranks, output, &way)) {
        fail_to_write(output->path, error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        hdf5_file file;
        hdf5_open_together(&file, ranks, way.path, output->path, error);
        for (int k = 0; k < parts->lattice_count; k++) {
            write_lattice(ranks, &file, &parts->lattices[k], error);
        }
        for (int k = 0; k < parts->slice_count; k++) {
            if (parts->slices[k].array->total > 0) {
                write_slice(&file, &parts->slices[k], error);
            }
        }
        hdf5_close(&file, error);
    }
    /* Each node has its own cache. Rank 0 syncs when it commits. */
    if (error->status == GBQD_OK && ranks->rank > 0 && fsync(way.descriptor) != 0 &&
        errno != EINVAL) {
        fail_to_write(output->path, error);
    }
    leave_file(&way);
    return team_agree(ranks, error);
}
