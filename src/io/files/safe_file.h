/* Files that appear whole or not at all: written beside the target, synced, then renamed.
 *
 * A symbolic link stays, and the file it leads to is replaced. A stream such as /dev/stdout gets
 * the content once that is complete. Writers of one target take turns, and each removes what a
 * killed one left behind. Nothing here is collective, and after a failure recorded in `error`
 * nothing more is written. */
#ifndef GBQD_FILES_SAFE_FILE_H
#define GBQD_FILES_SAFE_FILE_H

#include "base/error.h"
#include "io/files/file_path.h"

typedef struct {
    const char *path; /* the caller's spelling, for messages */
    bool is_stream;
    int descriptor; /* of `temporary`; -1 when not open */
    int lock;
    gbqd_index appended;
    gbqd_index reserved;
    char target[PATH_MAX];
    char stem[PATH_MAX]; /* how the names of the lock and of all temporary files begin */
    char temporary[PATH_MAX];
} safe_file;

/* Whatever this returns, end with safe_file_commit() or safe_file_discard(). */
gbqd_status safe_file_open(safe_file *file, const char *path, gbqd_error *error);

gbqd_status safe_file_append(safe_file *file, const void *data, size_t bytes, gbqd_error *error);

/* Claims disk space for `bytes` more than were reserved so far, so that a full disk shows here and
 * not inside a library that writes to `temporary`. The file may grow to that length. */
gbqd_status safe_file_reserve(safe_file *file, gbqd_index bytes, gbqd_error *error);

/* Puts the file in place, or discards it if `error` holds a failure. With `keep_previous` the file
 * that it replaces moves to path_previous(). After a failure both are as they were. */
gbqd_status safe_file_commit(safe_file *file, bool keep_previous, gbqd_error *error);

void safe_file_discard(safe_file *file);

/* Refuses, as bad input, a path that could not be written. Leaves nothing behind. */
gbqd_status safe_file_check(const char *path, gbqd_error *error);

/* Records that `path` cannot be written, for the reason in errno. */
gbqd_status fail_to_write(const char *path, gbqd_error *error);

/* Whether this process may write so long a file. Trying would end it with SIGXFSZ. */
bool file_size_allowed(gbqd_index bytes);

#endif
