#include "text/file_format.h"

#include "text/block_text.h"
#include "text/matrix_market.h"
#include "text/text_words.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LEAST_USER_BLOCK = 512, /* HDF5 begins at 0, or after a user block of 512, 1024, ... bytes */
    SAMPLE_SIZE = 256       /* more than a banner takes */
};

static bool is_hdf5(const char *path)
{
    static const char signature[8] = "\x89HDF\r\n\x1a\n";
    /* Looking into a pipe would use up its bytes. */
    struct stat facts;
    int file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? open(path, O_RDONLY) : -1;
    if (file < 0) {
        return false;
    }
    bool found = false;
    char bytes[sizeof signature];
    for (off_t at = 0; !found && pread(file, bytes, sizeof bytes, at) == sizeof bytes;
         at = at > 0 ? 2 * at : LEAST_USER_BLOCK) {
        found = memcmp(bytes, signature, sizeof bytes) == 0;
    }
    close(file);
    return found;
}

/* FORMAT_NONE for a line that decides nothing. */
static file_format format_of_line(const text_reader *reader, char *line)
{
    char sample[SAMPLE_SIZE];
    snprintf(sample, sizeof sample, "%s", text_skip_space(line));
    text_simplify(sample);
    if (matrix_market_banner(sample)) {
        return FORMAT_MATRIX_MARKET;
    }
    const char *start = sample + strspn(sample, " ,");
    if (*start == '\0' || strchr("#%;", *start)) {
        return FORMAT_NONE;
    }
    if (is_digit(*start) || strchr("+-.", *start)) {
        text_record(reader, reader->line,
                    "numbers come before any header; a matrix begins with a %%%%MatrixMarket "
                    "banner, a lattice with theta, n and p");
    }
    return block_text_begins(start) ? FORMAT_TEXT_LATTICE : FORMAT_OTHER_TEXT;
}

file_format file_format_open(text_reader *reader, const char *path, gbqd_error *error)
{
    *reader = (text_reader){.error = error};
    if (is_hdf5(path)) {
        return FORMAT_HDF5;
    }
    text_open(reader, path, error);
    for (char *line = text_line(reader); line; line = text_line(reader)) {
        file_format format = format_of_line(reader, line);
        if (format != FORMAT_NONE && error->status == GBQD_OK) {
            text_put_back(reader, line);
            return format;
        }
    }
    if (error->status == GBQD_OK) {
        text_record(reader, 0, "the file is empty%s", reader->line > 0 ? " but for comments" : "");
    }
    return FORMAT_NONE;
}
