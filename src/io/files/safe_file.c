#include "io/files/safe_file.h"

#include "base/random.h"
#include "base/timings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    STEM_NAME_LENGTH = 96, /* of the target's name; MPI-IO adds suffixes and has 256 in all */
    UNIQUE_DIGITS = 16,
    LOCK_PATIENCE_SECONDS = 60, /* a suspended job must not hold up a running one for ever */
    LOCK_POLL_MICROSECONDS = 2000,
    COPY_BYTES = 1 << 16, /* the capacity of a pipe */
    NEW_FILE_MODE = 0666  /* less the umask */
};

gbqd_status fail_to_write(const char *path, gbqd_error *error)
{
    return fail(error, GBQD_ERROR_SYSTEM, "%s: cannot write: %s", path, strerror(errno));
}

bool file_size_allowed(gbqd_index bytes)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)bytes > limit.rlim_cur) {
        errno = EFBIG;
        return false;
    }
    return true;
}

/* A rename would override the permissions of the file, so they are asked for here. */
static bool may_replace(const char *path)
{
    struct stat file;
    if (stat(path, &file) != 0) {
        return errno == ENOENT && path[0] != '\0';
    }
    if (S_ISDIR(file.st_mode)) {
        errno = EISDIR;
        return false;
    }
    return path_standard_stream(path) >= 0 || faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) == 0;
}

static bool choose_stem(safe_file *file)
{
    if (file->is_stream) {
        const char *folder = getenv("TMPDIR");
        return path_format(file->stem, "%s/gbqd.tmp-", folder && *folder ? folder : P_tmpdir);
    }
    if (!path_resolve(file->path, file->target)) {
        return false;
    }
    const char *name = path_name(file->target);
    int folder_length = (int)(name - file->target);
    int length = (int)strnlen(name, STEM_NAME_LENGTH);
    while (length > 0 && (name[length] & 0xc0) == 0x80) { /* inside a UTF-8 character */
        length--;
    }
    if (!path_format(file->stem, "%.*s.tmp-", folder_length + length, file->target)) {
        return false;
    }
    /* MPI-IO takes what precedes a colon for the name of a file system. */
    for (char *colon = file->stem + folder_length; (colon = strchr(colon, ':'));) {
        *colon = '_';
    }
    return true;
}

/* The lock is a file of its own because on NFS a lock on the data would block MPI-IO's locks.
 * Where locks do not work we go on without: names are unique and renames atomic, so the worst
 * outcome is a write that fails. False only when another writer holds on to the lock. */
static bool take_lock(safe_file *file)
{
    char path[PATH_MAX];
    double deadline = clock_seconds() + LOCK_PATIENCE_SECONDS;
    while (path_format(path, "%slock", file->stem) &&
           (file->lock = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, NEW_FILE_MODE)) >=
               0) {
        bool busy = flock(file->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
        struct stat held;
        struct stat named;
        /* The last holder unlinks the file, and a lock on that one would exclude nobody. */
        if (!busy && fstat(file->lock, &held) == 0 && stat(path, &named) == 0 &&
            held.st_ino == named.st_ino) {
            return true;
        }
        close(file->lock);
        file->lock = -1;
        if (clock_seconds() > deadline) {
            return false;
        }
        usleep(LOCK_POLL_MICROSECONDS);
    }
    return true;
}

/* With the lock held, every temporary file of this target belongs to a writer that died. */
static void remove_leftovers(const safe_file *file)
{
    char path[PATH_MAX];
    path_folder(file->stem, path);
    DIR *folder = opendir(path);
    if (!folder) {
        return;
    }
    const char *stem = path_name(file->stem);
    size_t length = strlen(stem);
    for (const struct dirent *item; (item = readdir(folder));) {
        if (strncmp(item->d_name, stem, length) == 0 &&
            strspn(item->d_name + length, "0123456789abcdef") == UNIQUE_DIGITS) {
            unlinkat(dirfd(folder), item->d_name, 0);
            /* Open MPI keeps a named semaphore for as long as it has a file open. */
            path_format(path, "/OMPIO_%s", item->d_name);
            sem_unlink(path);
        }
    }
    closedir(folder);
}

static bool create_temporary(safe_file *file)
{
    struct stat old;
    bool replaces = !file->is_stream && stat(file->target, &old) == 0;
    mode_t mode = file->is_stream || replaces ? S_IRUSR | S_IWUSR : NEW_FILE_MODE;
    uint64_t key = random_key_of((uint64_t)getpid(), clock_seconds());
    do {
        key = random_key(key, 0);
        if (!path_format(file->temporary, "%s%0*" PRIx64, file->stem, UNIQUE_DIGITS, key)) {
            return false;
        }
        file->descriptor = open(file->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    } while (file->descriptor < 0 && errno == EEXIST);
    if (file->descriptor >= 0 && replaces) {
        fchmod(file->descriptor, (old.st_mode & ACCESSPERMS) | mode);
    }
    return file->descriptor >= 0;
}

gbqd_status safe_file_open(safe_file *file, const char *path, gbqd_error *error)
{
    *file = (safe_file){path, path_is_stream(path), .descriptor = -1, .lock = -1};
    if (error->status != GBQD_OK) {
        return error->status;
    }
    if (!may_replace(path) || !choose_stem(file)) {
        return fail_to_write(path, error);
    }
    if (!file->is_stream) {
        if (!take_lock(file)) {
            return fail(error, GBQD_ERROR_SYSTEM,
                        "%s: cannot write: another job has been writing it for over %d s", path,
                        LOCK_PATIENCE_SECONDS);
        }
        remove_leftovers(file);
    }
    return create_temporary(file) ? GBQD_OK : fail_to_write(path, error);
}

static bool write_all(int descriptor, const char *data, size_t bytes)
{
    while (bytes > 0) {
        ssize_t written = TEMP_FAILURE_RETRY(write(descriptor, data, bytes));
        if (written < 0) {
            return false;
        }
        data += written;
        bytes -= (size_t)written;
    }
    return true;
}

gbqd_status safe_file_append(safe_file *file, const void *data, size_t bytes, gbqd_error *error)
{
    file->appended += (gbqd_index)bytes;
    if (error->status == GBQD_OK &&
        !(file_size_allowed(file->appended) && write_all(file->descriptor, data, bytes))) {
        return fail_to_write(file->path, error);
    }
    return error->status;
}

/* posix_fallocate() would write the whole file from this one rank where the file system cannot
 * reserve space. There we only look whether the space is free. */
static bool claim_space(int descriptor, gbqd_index first, gbqd_index bytes)
{
    if (TEMP_FAILURE_RETRY(fallocate(descriptor, 0, first, bytes)) == 0) {
        return true;
    }
    if (errno != EOPNOTSUPP && errno != ENOSYS && errno != EINVAL) {
        return false;
    }
    struct statvfs disk;
    struct stat file;
    bool known =
        fstatvfs(descriptor, &disk) == 0 && disk.f_blocks > 0 && fstat(descriptor, &file) == 0;
    errno = ENOSPC;
    return !known || (double)disk.f_bavail * (double)disk.f_frsize >=
                         (double)(first + bytes - file.st_blocks * S_BLKSIZE);
}

gbqd_status safe_file_reserve(safe_file *file, gbqd_index bytes, gbqd_error *error)
{
    if (error->status == GBQD_OK && !(file_size_allowed(file->reserved + bytes) &&
                                      claim_space(file->descriptor, file->reserved, bytes))) {
        return fail_to_write(file->path, error);
    }
    file->reserved += bytes;
    return error->status;
}

/* A standard stream is written through its own descriptor, to follow what it has had so far. */
static bool copy_to_stream(const safe_file *file)
{
    int standard = path_standard_stream(file->path);
    if (standard >= 0) {
        fflush(standard == STDOUT_FILENO ? stdout : stderr);
    }
    int stream = standard >= 0 ? standard : open(file->path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (stream < 0) {
        return false;
    }
    char buffer[COPY_BYTES];
    ssize_t count = 0;
    for (off_t done = 0; (count = pread(file->descriptor, buffer, sizeof buffer, done)) > 0 &&
                         write_all(stream, buffer, (size_t)count);) {
        done += count;
    }
    return (standard >= 0 || close(stream) == 0) && count == 0;
}

/* A second link carries the old file across, so that the target exists at every instant. */
static bool replace_keeping_previous(const safe_file *file)
{
    char previous[PATH_MAX];
    char old[PATH_MAX];
    if (!path_previous(file->target, previous) || !path_format(old, "%s-old", file->temporary)) {
        return false;
    }
    if (link(file->target, old) != 0) {
        /* Without hard links there is an instant when only the previous file exists. */
        return (rename(file->target, previous) == 0 || errno == ENOENT) &&
               rename(file->temporary, file->target) == 0;
    }
    bool replaced = rename(file->temporary, file->target) == 0;
    bool kept = replaced && rename(old, previous) == 0;
    int reason = errno;
    if (replaced && !kept) {
        rename(old, file->target);
    }
    unlink(old);
    errno = reason;
    return kept;
}

/* Some file systems cannot sync a folder, and the file is in place whatever happens here. */
static void sync_folder(const char *path)
{
    char folder[PATH_MAX];
    path_folder(path, folder);
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

static bool replace_target(const safe_file *file, bool keep_previous)
{
    bool replaced = (fsync(file->descriptor) == 0 || errno == EINVAL) &&
                    (keep_previous ? replace_keeping_previous(file)
                                   : rename(file->temporary, file->target) == 0);
    if (replaced) {
        sync_folder(file->target);
    }
    return replaced;
}

gbqd_status safe_file_commit(safe_file *file, bool keep_previous, gbqd_error *error)
{
    if (error->status == GBQD_OK &&
        !(file->is_stream ? copy_to_stream(file) : replace_target(file, keep_previous))) {
        fail_to_write(file->path, error);
    }
    safe_file_discard(file);
    return error->status;
}

void safe_file_discard(safe_file *file)
{
    char lock[PATH_MAX];
    if (file->descriptor >= 0) {
        close(file->descriptor);
        unlink(file->temporary);
    }
    if (file->lock >= 0 && path_format(lock, "%slock", file->stem)) {
        unlink(lock);
        close(file->lock);
    }
    file->descriptor = file->lock = -1;
}

/* In a folder such as /tmp only owners may rename over a file. */
static bool held_by_sticky_folder(const char *target)
{
    char path[PATH_MAX];
    path_folder(target, path);
    struct stat folder;
    struct stat file;
    uid_t user = geteuid();
    return user != 0 && stat(path, &folder) == 0 && (folder.st_mode & S_ISVTX) &&
           folder.st_uid != user && stat(target, &file) == 0 && file.st_uid != user;
}

gbqd_status safe_file_check(const char *path, gbqd_error *error)
{
    gbqd_error attempt = {0};
    safe_file file;
    if (safe_file_open(&file, path, &attempt) == GBQD_OK && held_by_sticky_folder(file.target)) {
        errno = EPERM;
        fail_to_write(path, &attempt);
    }
    safe_file_discard(&file);
    return attempt.status == GBQD_OK ? GBQD_OK
                                     : fail(error, GBQD_ERROR_INPUT, "%s", attempt.message);
}
