/* The bytes of a text file, unpacked and as UTF-8, however it was saved. */
#ifndef GBQD_TEXT_TEXT_SOURCE_H
#define GBQD_TEXT_TEXT_SOURCE_H

#include "base/error.h"
#include "base/limits.h"

#include <iconv.h>
#include <zlib.h>

enum {
    SOURCE_CHUNK = 1 << 16 /* stays in the second-level cache */
};

typedef struct {
    const char *path;
    gzFile file;
    gbqd_index size;      /* on disk; -1 for a pipe, which can be read only once */
    gbqd_index allowance; /* unpacked bytes that may still be read */
    const char *encoding; /* NULL when the bytes pass as they are */
    iconv_t decoder;
    char *raw;
    size_t first; /* raw[first ... end - 1] is read but not yet passed on */
    size_t end;
} text_source;

/* Refuses archives and binary formats by name. Close the source also after a failure. */
gbqd_status text_source_open(text_source *source, const char *path, gbqd_error *error);
void text_source_close(text_source *source);

/* Writes up to SOURCE_CHUNK bytes and returns their number: 0 at the end or after a failure,
 * -1 where the bytes are not in the encoding that the file began with. */
gbqd_index text_source_read(text_source *source, char *out, gbqd_error *error);

/* False when the whole file, unpacked, is surely shorter than `bytes`. */
bool text_source_holds(const text_source *source, double bytes);

#endif
