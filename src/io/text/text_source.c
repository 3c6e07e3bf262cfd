#include "io/text/text_source.h"

#include "io/files/text_words.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    DEFLATE_RATIO = 1032 /* the most that gzip can pack, by zlib's technical notes */
};

static gbqd_status cannot_read(const char *path, int code, gbqd_error *error)
{
    bool system = code == EIO || code == ENOMEM || code == EMFILE || code == ENFILE;
    char reason[128];
    error_record(error, system ? GBQD_ERROR_SYSTEM : GBQD_ERROR_INPUT,
                 "%.1024s: cannot read the file: %s", path,
                 strerror_r(code, reason, sizeof reason));
    text_make_printable(error->message);
    return error->status;
}

/* Tops up `raw`; false when nothing was added. */
static bool read_raw(text_source *source, gbqd_error *error)
{
    source->end -= source->first;
    memmove(source->raw, source->raw + source->first, source->end);
    source->first = 0;
    int count = gzread(source->file, source->raw + source->end, SOURCE_CHUNK - source->end);
    int system_code = errno;
    int code = Z_OK;
    gzerror(source->file, &code);
    if (code == Z_ERRNO || code == Z_MEM_ERROR) {
        cannot_read(source->path, code == Z_ERRNO ? system_code : ENOMEM, error);
    } else if (code != Z_OK || count < 0) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the gzip data is %s", source->path,
                     code == Z_BUF_ERROR ? "cut short" : "damaged");
    } else if (count > source->allowance) {
        error_record(error, GBQD_ERROR_INPUT, "%s: the text is longer than the limit of %d GiB",
                     source->path, MAX_UNPACKED_GIB);
    } else {
        source->allowance -= count;
        source->end += (size_t)count;
        return count > 0;
    }
    return false;
}

#define PICKLE                                                                                     \
    "pickled, and loading that could run any code; use numpy.save or scipy.sparse.save_npz"

static gbqd_status refuse_other_formats(const text_source *source, gbqd_error *error)
{
    static const struct {
        size_t offset;
        const char *signature;
        const char *what;
    } formats[] = {{0, "PK\3\4", "a zip archive, which cannot be read through gzip or a pipe"},
                   {0, "BZh", "packed with bzip2; unpack it, or use gzip"},
                   {0, "\3757zXZ", "packed with xz; unpack it, or use gzip"},
                   {0, "\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip"},
                   {0, "\x1f\x8b", "packed with gzip twice; unpack it"},
                   {0, "\x89HDF", "HDF5, which cannot be read through gzip or a pipe"},
                   {0, "\x93NUMPY", "a NumPy array, which cannot be read through a pipe"},
                   {0, "MATLAB 5.0 MAT", "a MAT-file, which cannot be read through gzip or a pipe"},
                   {0, "Octave-1-", "in Octave's own binary format; use save -v7"},
                   {0, "\x80\x04\x95", PICKLE},
                   {0, "\x80\x05\x95", PICKLE},
                   {0,
                    "\x80\x03"
                    "c",
                    PICKLE},
                   {0,
                    "\x80\x02"
                    "c",
                    PICKLE},
                   {257, "ustar", "a tar archive; unpack it and name the file inside"}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        size_t offset = formats[k].offset;
        size_t length = strlen(formats[k].signature);
        /* Text may spell a signature by chance, but does not have a zero byte before it. */
        if (source->end >= offset + length && (offset == 0 || source->raw[offset - 1] == 0) &&
            memcmp(source->raw + offset, formats[k].signature, length) == 0) {
            return fail(error, GBQD_ERROR_INPUT, "%s: the file is %s", source->path,
                        formats[k].what);
        }
    }
    return GBQD_OK;
}

/* By the byte-order mark, or else by the zero bytes of the first character, which in all our
 * formats is ASCII. In a pattern, x stands for any byte but zero. */
static const char *wide_encoding(const char *bytes, size_t count)
{
    static const struct {
        char pattern[5];
        size_t length;
        const char *name;
    } marks[] = {{"\xff\xfe\0\0", 4, "UTF-32LE"}, {"\0\0\xfe\xff", 4, "UTF-32BE"},
                 {"\xff\xfe", 2, "UTF-16LE"},     {"\xfe\xff", 2, "UTF-16BE"},
                 {"x\0\0\0", 4, "UTF-32LE"},      {"\0\0\0x", 4, "UTF-32BE"},
                 {"x\0", 2, "UTF-16LE"},          {"\0x", 2, "UTF-16BE"}};
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++) {
        bool matches = count >= marks[k].length;
        for (size_t i = 0; matches && i < marks[k].length; i++) {
            matches = marks[k].pattern[i] == 'x' ? bytes[i] != 0 : bytes[i] == marks[k].pattern[i];
        }
        if (matches) {
            return marks[k].name;
        }
    }
    return NULL;
}

static gbqd_status choose_decoder(text_source *source, gbqd_error *error)
{
    const char *encoding = wide_encoding(source->raw, source->end);
    if (encoding) {
        source->decoder = iconv_open("UTF-8", encoding);
        if ((intptr_t)source->decoder == -1) {
            return fail(error, GBQD_ERROR_SYSTEM,
                        "%s: this system cannot decode %s; save the file as UTF-8", source->path,
                        encoding);
        }
    }
    source->encoding = encoding;
    return GBQD_OK;
}

gbqd_status text_source_open(text_source *source, const char *path, gbqd_error *error)
{
    *source = (text_source){.path = path, .allowance = (gbqd_index)MAX_UNPACKED_GIB << 30};
    struct stat facts;
    if (stat(path, &facts) != 0) {
        return cannot_read(path, errno, error);
    }
    source->size = S_ISREG(facts.st_mode) ? facts.st_size : -1;
    /* zlib passes a file that is not gzip through unchanged. */
    source->file = gzopen(path, "rbe");
    if (!source->file) {
        return cannot_read(path, errno, error);
    }
    source->raw = allocate(error, SOURCE_CHUNK, 1);
    if (source->raw && read_raw(source, error) && refuse_other_formats(source, error) == GBQD_OK) {
        choose_decoder(source, error);
    }
    return error->status;
}

void text_source_close(text_source *source)
{
    if (source->file) {
        gzclose(source->file);
    }
    if (source->encoding) {
        iconv_close(source->decoder);
    }
    free(source->raw);
    *source = (text_source){0};
}

/* Passes on as much of `raw` as forms whole characters; -1 when the first one is invalid. */
static gbqd_index pass_on(text_source *source, char *out)
{
    char *in = source->raw + source->first;
    size_t left = source->end - source->first;
    if (!source->encoding) {
        memcpy(out, in, left);
        source->first = source->end;
        return (gbqd_index)left;
    }
    size_t room = SOURCE_CHUNK;
    bool invalid = iconv(source->decoder, &in, &left, &out, &room) == (size_t)-1 && errno == EILSEQ;
    source->first = source->end - left;
    return invalid && room == SOURCE_CHUNK ? -1 : (gbqd_index)(SOURCE_CHUNK - room);
}

gbqd_index text_source_read(text_source *source, char *out, gbqd_error *error)
{
    gbqd_index count = pass_on(source, out);
    while (count == 0 && read_raw(source, error)) {
        count = pass_on(source, out);
    }
    bool half_a_character = count == 0 && source->first < source->end && error->status == GBQD_OK;
    return half_a_character ? -1 : count;
}

bool text_source_holds(const text_source *source, double bytes)
{
    if (bytes > (double)((gbqd_index)MAX_UNPACKED_GIB << 30)) {
        return false;
    }
    if (source->size < 0 || bytes <= (double)source->size) {
        return true;
    }
    if (gzdirect(source->file) || bytes > (double)source->size * DEFLATE_RATIO) {
        return false;
    }
    /* The size in gzip's trailer wraps at 4 GiB and covers the last member only, so look. */
    gzFile again = gzopen(source->path, "rbe");
    if (!again) {
        return true;
    }
    bool holds = gzseek(again, (z_off_t)bytes - 1, SEEK_SET) >= 0 && gzgetc(again) >= 0;
    gzclose(again);
    return holds;
}
