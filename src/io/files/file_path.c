#include "io/files/file_path.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LINKS = 40 /* as many as Linux follows */
};

bool path_format(char *path, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(path, PATH_MAX, format, arguments);
    va_end(arguments);
    if (length >= PATH_MAX) {
        errno = ENAMETOOLONG;
    }
    return length >= 0 && length < PATH_MAX;
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

void path_folder(const char *path, char *folder)
{
    int length = (int)(path_name(path) - path);
    path_format(folder, "%.*s.", length, path);
}

/* realpath() alone will not do: it fails on a link whose target is yet to be written. */
static bool follow_links(char *path)
{
    for (int links = 0; links < MAX_LINKS; links++) {
        char target[PATH_MAX];
        char joined[PATH_MAX];
        ssize_t length = readlink(path, target, sizeof target - 1);
        if (length < 0) {
            return errno == EINVAL || errno == ENOENT;
        }
        target[length] = '\0';
        int kept = target[0] == '/' ? 0 : (int)(path_name(path) - path);
        if (!path_format(joined, "%.*s%s", kept, path, target)) {
            return false;
        }
        path_format(path, "%s", joined);
    }
    errno = ELOOP;
    return false;
}

bool path_resolve(const char *path, char *resolved)
{
    char last[PATH_MAX];
    char folder[PATH_MAX];
    char absolute[PATH_MAX];
    if (!path_format(last, "%s", path) || !follow_links(last)) {
        return false;
    }
    path_folder(last, folder);
    return realpath(folder, absolute) &&
           path_format(resolved, "%s/%s", absolute[1] ? absolute : "", path_name(last));
}

bool path_previous(const char *path, char *previous)
{
    char last[PATH_MAX];
    return path_format(last, "%s", path) && follow_links(last) &&
           path_format(previous, "%s.prev", last);
}

static bool same_inode(const struct stat *first, const struct stat *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

bool path_same_file(const char *first, const char *second)
{
    struct stat files[2];
    if (stat(first, &files[0]) == 0 && stat(second, &files[1]) == 0) {
        return same_inode(&files[0], &files[1]);
    }
    char resolved[2][PATH_MAX];
    return path_resolve(first, resolved[0]) && path_resolve(second, resolved[1]) &&
           strcmp(resolved[0], resolved[1]) == 0;
}

int path_standard_stream(const char *path)
{
    struct stat file;
    struct stat stream;
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        if (stat(path, &file) == 0 && fstat(descriptor, &stream) == 0 &&
            same_inode(&file, &stream)) {
            return descriptor;
        }
    }
    return -1;
}

bool path_is_stream(const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && !S_ISDIR(file.st_mode) &&
           (!S_ISREG(file.st_mode) || path_standard_stream(path) >= 0);
}
