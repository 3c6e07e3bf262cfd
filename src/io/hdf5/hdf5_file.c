/* HDF5 1.10 cannot recover from a failed H5Fclose(): it frees the file but keeps its identifier,
 * and crashes on that at exit. So HDF5 gets to write only into space that is already ours. */
#include "io/hdf5/hdf5_file.h"

#include "base/mpi/transport.h"
#include "io/files/text_words.h"
#include "io/hdf5/problem_hdf5.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    EMPTY_IMAGE_BYTES = 4096, /* an empty file takes about 200 */
    FIRST_RESERVE = 16384,    /* HDF5 takes space ahead of need: two 2 KB blocks and a 4 KB heap */
    REASON_SIZE = 256,
    FILTER_NAME_SIZE = 32,
    MOST_HOST_FILES = 1024 /* that are looked through; a process may rarely open more */
};

hdf5_handler hdf5_silence(void)
{
    hdf5_handler handler = {0};
#ifndef H5_NO_DEPRECATED_SYMBOLS
    unsigned current_interface = 1;
    H5Eauto_is_v2(H5E_DEFAULT, &current_interface);
    if (!current_interface) {
        H5E_auto1_t function = NULL;
        H5Eget_auto1(&function, &handler.context);
        H5Eset_auto1(NULL, NULL);
        return (hdf5_handler){(H5E_auto2_t)(void (*)(void))function, handler.context, true};
    }
#endif
    H5Eget_auto2(H5E_DEFAULT, &handler.function, &handler.context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    return handler;
}

void hdf5_restore(const hdf5_handler *handler)
{
    H5Eclear2(H5E_DEFAULT);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (handler->old_interface) {
        H5Eset_auto1((H5E_auto1_t)(void (*)(void))handler->function, handler->context);
        return;
    }
#endif
    H5Eset_auto2(H5E_DEFAULT, handler->function, handler->context);
}

void hdf5_release(hid_t id)
{
    if (id >= 0) {
        H5Idec_ref(id);
    }
}

/* Keeps the innermost message. Those of system calls are long, and quote strerror() within. */
static herr_t keep_reason(unsigned depth, const H5E_error2_t *item, void *reason)
{
    static const char QUOTE[] = "error message = '";
    if (depth == 0 && item->desc) {
        const char *quoted = strstr(item->desc, QUOTE);
        const char *text = quoted ? quoted + strlen(QUOTE) : item->desc;
        snprintf(reason, REASON_SIZE, "%.*s", (int)strcspn(text, quoted ? "'" : "\n"), text);
    }
    return 0;
}

/* HDF5's own reason for a missing filter is about a folder of plug-ins. */
static void name_missing_filter(const hdf5_file *file, const char *object, char *reason)
{
    const hid_t dataset = H5Dopen2(file->id, object, H5P_DEFAULT);
    const hid_t properties = H5Dget_create_plist(dataset);
    for (int k = 0; k < H5Pget_nfilters(properties); k++) {
        char name[FILTER_NAME_SIZE] = "";
        const H5Z_filter_t filter =
            H5Pget_filter2(properties, (unsigned)k, NULL, NULL, NULL, sizeof name, name, NULL);
        if (filter >= 0 && H5Zfilter_avail(filter) <= 0) {
            text_make_printable(name);
            snprintf(reason, REASON_SIZE,
                     "it is packed by the filter %d (%s), which this HDF5 lacks; save it with "
                     "gzip, or set HDF5_PLUGIN_PATH to the filter's folder",
                     filter, name);
        }
    }
    hdf5_release(properties);
    hdf5_release(dataset);
}

gbqd_status hdf5_fail(const hdf5_file *file, const char *object, gbqd_error *error)
{
    char reason[REASON_SIZE] = "HDF5 gives no reason";
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_reason, reason);
    if (file->writing) {
        return fail(error, GBQD_ERROR_SYSTEM, "%s: cannot write %s: %s", file->path, object,
                    reason);
    }
    /* Each structure in a file has a version, and HDF5 names that in refusing a later one. */
    if (strstr(reason, "version")) {
        return fail(error, GBQD_ERROR_INPUT,
                    "%s: cannot read %s: %s; it is damaged, or from a newer HDF5 than this %d.%d: "
                    "save it in an older format, as with libver='earliest' in h5py",
                    file->path, object, reason, H5_VERS_MAJOR, H5_VERS_MINOR);
    }
    name_missing_filter(file, object, reason);
    return fail(error, GBQD_ERROR_INPUT, "%s: cannot read %s: %s", file->path, object, reason);
}

/* The format of HDF5 1.8 is the oldest in which all metadata has checksums. */
static hid_t access_list(bool writing)
{
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
    H5Pset_file_locking(access, false, true);
#endif
    if (writing) {
        H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
        /* Data then goes out in H5Dwrite(), whose failure is harmless, and not in H5Dclose(). */
        H5Pset_sieve_buf_size(access, 0);
    }
    return access;
}

/* `sharing` is NULL for a file that this process opens alone. */
static gbqd_status open_existing(hdf5_file *file, const char *path, const team *sharing,
                                 gbqd_error *error)
{
    hid_t access = access_list(file->writing);
    if (sharing && sharing->size > 1) {
        H5Pset_fapl_mpio(access, team_communicator(sharing), MPI_INFO_NULL);
    }
    file->id = H5Fopen(path, file->writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
    if (file->id < 0) {
        hdf5_fail(file, "the file", error);
    }
    hdf5_release(access);
    return error->status;
}

/* The identifier under which this process has a file open already; negative if it has not. */
static hid_t held_by_host(const char *path)
{
    hid_t open_files[MOST_HOST_FILES];
    const ssize_t count = H5Fget_obj_ids(H5F_OBJ_ALL, H5F_OBJ_FILE, MOST_HOST_FILES, open_files);
    struct stat wanted;
    for (ssize_t k = 0; k < count && stat(path, &wanted) == 0; k++) {
        struct stat held;
        int *descriptor = NULL;
        hid_t access = H5Fget_access_plist(open_files[k]);
        const bool same = H5Pget_driver(access) == H5FD_SEC2 &&
                          H5Fget_vfd_handle(open_files[k], access, (void **)&descriptor) >= 0 &&
                          fstat(*descriptor, &held) == 0 && held.st_dev == wanted.st_dev &&
                          held.st_ino == wanted.st_ino;
        hdf5_release(access);
        if (same) {
            return open_files[k];
        }
    }
    return H5I_INVALID_HID;
}

/* HDF5 refuses to open a file a second time with other flags for locking or closing. */
gbqd_status hdf5_open(hdf5_file *file, const char *path, gbqd_error *error)
{
    *file = (hdf5_file){H5I_INVALID_HID, path, .handler = hdf5_silence()};
    const hid_t held = error->status == GBQD_OK ? held_by_host(path) : H5I_INVALID_HID;
    file->id = held >= 0 ? H5Freopen(held) : H5I_INVALID_HID;
    return error->status == GBQD_OK && file->id < 0 ? open_existing(file, path, NULL, error)
                                                    : error->status;
}

/* H5Fcreate() on disk would give up reserved space, so the empty file is made in memory. We take
 * the driver's buffer because H5Fget_file_image() of 1.10 spoils the superblock's checksum. */
static void write_empty_file(hdf5_file *file, gbqd_error *error)
{
    char name[PATH_MAX];
    path_format(name, "%s-image", file->output.temporary);
    hid_t access = access_list(true);
    hid_t creation = H5Pcreate(H5P_FILE_CREATE);
    H5Pset_fapl_core(access, EMPTY_IMAGE_BYTES, false);
    H5Pset_obj_track_times(creation, false);
    hid_t empty = H5Fcreate(name, H5F_ACC_TRUNC, creation, access);
    ssize_t bytes = 0;
    char **image = NULL;
    if (empty < 0 || H5Fflush(empty, H5F_SCOPE_LOCAL) < 0 ||
        (bytes = H5Fget_file_image(empty, NULL, 0)) < 0 ||
        H5Fget_vfd_handle(empty, access, (void **)&image) < 0) {
        hdf5_fail(file, "the file", error);
    } else {
        safe_file_append(&file->output, *image, (size_t)bytes, error);
    }
    hdf5_release(empty);
    hdf5_release(creation);
    hdf5_release(access);
}

gbqd_status hdf5_create(hdf5_file *file, const char *path, gbqd_error *error)
{
    *file = (hdf5_file){H5I_INVALID_HID, path, .writing = true, .created = true,
                        .handler = hdf5_silence()};
    safe_file_open(&file->output, path, error);
    if (safe_file_reserve(&file->output, FIRST_RESERVE, error) == GBQD_OK) {
        write_empty_file(file, error);
    }
    return error->status == GBQD_OK ? open_existing(file, file->output.temporary, NULL, error)
                                    : error->status;
}

gbqd_status hdf5_open_together(hdf5_file *file, const team *ranks, const char *temporary,
                               const char *path, gbqd_error *error)
{
    *file = (hdf5_file){H5I_INVALID_HID, path, .writing = true, .handler = hdf5_silence()};
    open_existing(file, temporary, ranks, error);
    return team_agree(ranks, error);
}

/* Points HDF5's descriptor at a file in memory, where closing cannot fail as it might on disk. */
static void abandon(const hdf5_file *file)
{
    int *descriptor = NULL;
    int sink = memfd_create("gbqd", MFD_CLOEXEC);
    if (sink >= 0) {
        if (H5Fget_vfd_handle(file->id, H5P_DEFAULT, (void **)&descriptor) >= 0) {
            dup2(sink, *descriptor);
        }
        close(sink);
    }
    /* A failed flush leaves the cache unfit to be closed until another flush has gone through. */
    H5Fflush(file->id, H5F_SCOPE_LOCAL);
}

static void close_created(hdf5_file *file, gbqd_error *error)
{
    haddr_t length = 0;
    if (error->status == GBQD_OK &&
        (H5Fflush(file->id, H5F_SCOPE_LOCAL) < 0 || H5Fget_eoa(file->id, &length) < 0)) {
        hdf5_fail(file, "the file", error);
    }
    if (error->status != GBQD_OK) {
        abandon(file);
    }
    if (H5Fclose(file->id) < 0) {
        hdf5_fail(file, "the file", error);
    }
    /* Give back what was reserved and not used. */
    if (error->status == GBQD_OK && ftruncate(file->output.descriptor, (off_t)length) != 0) {
        fail_to_write(file->path, error);
    }
}

gbqd_status hdf5_close(hdf5_file *file, gbqd_error *error)
{
    if (file->id >= 0 && file->created) {
        close_created(file, error);
    } else if (file->id >= 0 && H5Fclose(file->id) < 0) {
        hdf5_fail(file, "the file", error);
    }
    file->id = H5I_INVALID_HID;
    hdf5_restore(&file->handler);
    return error->status;
}

gbqd_status hdf5_commit(hdf5_file *file, gbqd_error *error)
{
    hdf5_close(file, error);
    return safe_file_commit(&file->output, false, error);
}

gbqd_status hdf5_check_available(const char *path, gbqd_error *error)
{
    (void)path;
    return error->status;
}

/* We read without locks, which some file systems lack, but we do heed a writer's lock: what it has
 * not flushed yet would be read as zeros. This process's own writer shares its cache with us. */
void hdf5_check_readable(const char *path, gbqd_error *error)
{
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        error_record(error, GBQD_ERROR_INPUT, "%s: cannot open: %s", path, strerror(errno));
        return;
    }
    if (flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK &&
        held_by_host(path) < 0) {
        error_record(error, GBQD_ERROR_INPUT,
                     "%s: another program has it open for writing; close it there first", path);
    }
    close(descriptor);
}
