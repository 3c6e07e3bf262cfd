/* Opening and closing HDF5 files. While a file is open HDF5 prints no errors; files
 * close in the reverse order of opening, which gives the caller's error handler back.
 *
 * To write a file: hdf5_create(), any hdf5_put_...() of "hdf5/hdf5_array.h", then hdf5_commit().
 * After a failure the later calls do nothing, so only the last status needs a test. */
#ifndef GBQD_HDF5_HDF5_FILE_H
#define GBQD_HDF5_HDF5_FILE_H

#include "base/team/team.h"
#include "io/files/safe_file.h"

#include <hdf5.h>

#ifndef H5_HAVE_PARALLEL
#error "gbqd needs parallel HDF5, built with its MPI; set HDF5_CFLAGS and HDF5_LIBS"
#endif

/* The error handler of whoever called us. */
typedef struct {
    H5E_auto2_t function;
    void *context;
    bool old_interface; /* set through H5Eset_auto1() */
} hdf5_handler;

typedef struct {
    hid_t id; /* negative when not open */
    const char *path;
    bool writing; /* failures then are the system's, otherwise the input's */
    bool created; /* by hdf5_create(), which opened `output` */
    hdf5_handler handler;
    safe_file output;
} hdf5_file;

hdf5_handler hdf5_silence(void);
void hdf5_restore(const hdf5_handler *handler);

/* Refuses a user's file that is being written. */
void hdf5_check_readable(const char *path, gbqd_error *error);

/* For reading, without locks. Whatever this returns, end with hdf5_close(). */
gbqd_status hdf5_open(hdf5_file *file, const char *path, gbqd_error *error);

/* A new file that will replace `path`. Whatever this returns, end with hdf5_commit(), or with
 * hdf5_close() and then a commit of `output`. */
gbqd_status hdf5_create(hdf5_file *file, const char *path, gbqd_error *error);

/* Opens `temporary`, which will become `path`, for writing into the datasets that it has. Uses
 * parallel HDF5 in a team of several. Collective, as is the hdf5_close() that must follow. */
gbqd_status hdf5_open_together(hdf5_file *file, const team *ranks, const char *temporary,
                               const char *path, gbqd_error *error);

gbqd_status hdf5_close(hdf5_file *file, gbqd_error *error);

/* Closes a created file and puts it in place, or discards it if `error` holds a failure. */
gbqd_status hdf5_commit(hdf5_file *file, gbqd_error *error);

/* Records that the HDF5 call just made failed on `object`, with HDF5's reason. */
gbqd_status hdf5_fail(const hdf5_file *file, const char *object, gbqd_error *error);

/* Closes an identifier of any kind, unless it is negative. */
void hdf5_release(hid_t id);

#endif
