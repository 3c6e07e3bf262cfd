/* What a path leads to. Functions that return false say why in errno. */
#ifndef GBQD_FILES_FILE_PATH_H
#define GBQD_FILES_FILE_PATH_H

#include <limits.h>
#include <stdbool.h>

/* snprintf() into PATH_MAX characters, refusing what does not fit. */
bool path_format(char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The last component. */
const char *path_name(const char *path);

/* The folder that holds `path`, in PATH_MAX characters. */
void path_folder(const char *path, char *folder);

/* The absolute path, free of symbolic links, of the file that writing to `path` would reach.
 * The file need not exist, but its folder must. */
bool path_resolve(const char *path, char *resolved);

/* Where the version before `path` is kept: PATH.prev, or beside the file that a link leads to. */
bool path_previous(const char *path, char *previous);

/* Whether two paths lead to one file, existing or not. */
bool path_same_file(const char *first, const char *second);

/* The descriptor of standard output or error if `path` leads to that file, otherwise -1. */
int path_standard_stream(const char *path);

/* Whether `path` is a device, a pipe or a standard stream, which is written to but not replaced. */
bool path_is_stream(const char *path);

#endif
