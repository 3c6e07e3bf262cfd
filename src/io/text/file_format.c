#include "io/text/file_format.h"

#include "io/files/text_words.h"
#include "io/text/block_text.h"
#include "io/text/harwell_boeing.h"
#include "io/text/matrix_market.h"
#include "io/text/octave_text.h"
#include "io/text/table_cells.h"
#include "io/text/table_rows.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LEAST_USER_BLOCK = 512, /* HDF5 begins at 0, or after a user block of 512, 1024, ... bytes */
    SAMPLE_SIZE = 256,      /* more than a banner takes */
    MATLAB_HEADER = 128,
    LONGEST_LOOK = 4096, /* into a line, for whether it is a row of numbers */
    LONGEST_PREAMBLE = 8 /* lines of text above a table */
};

static bool is_hdf5(int file)
{
    static const char signature[] = "\x89HDF\r\n\x1a\n";
    bool found = false;
    char bytes[sizeof signature - 1];
    for (off_t at = 0; !found && pread(file, bytes, sizeof bytes, at) == sizeof bytes;
         at = at > 0 ? 2 * at : LEAST_USER_BLOCK) {
        found = memcmp(bytes, signature, sizeof bytes) == 0;
    }
    return found;
}

/* MATLAB's header is free text, and ends with a version and a mark of the byte order. */
static bool is_matlab(const char *start)
{
    const char *end = start + MATLAB_HEADER - 4;
    return (memcmp(end + 2, "IM", 2) == 0 && end[0] == 0) ||
           (memcmp(end + 2, "MI", 2) == 0 && end[1] == 0);
}

static file_format binary_format(const char *path)
{
    static const char numpy[] = "\x93NUMPY";
    char start[MATLAB_HEADER] = "";
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0 || pread(file, start, sizeof start, 0) < 0) {
        start[0] = 0;
    }
    file_format format = is_hdf5(file)                              ? FORMAT_HDF5
                         : is_matlab(start) && !memchr(start, 0, 4) ? FORMAT_MATLAB
                         : memcmp(start, "PK\3\4", 4) == 0          ? FORMAT_NPZ
                                                                    : FORMAT_NONE;
    gzFile unpacked = file >= 0 ? gzdopen(file, "rb") : NULL;
    if (unpacked && gzread(unpacked, start, sizeof numpy) > 0 &&
        memcmp(start, numpy, strlen(numpy)) == 0) {
        format = FORMAT_NPY;
    }
    if (unpacked) {
        gzclose(unpacked);
    } else if (file >= 0) {
        close(file);
    }
    return format;
}

static void take_sample(const char *line, char *sample)
{
    snprintf(sample, SAMPLE_SIZE, "%s", text_skip_space((char *)line));
    text_simplify(sample);
    text_trim(sample);
}

/* FORMAT_NONE for a line that decides nothing. */
static file_format format_of_line(const char *line)
{
    char sample[SAMPLE_SIZE];
    take_sample(line, sample);
    if (matrix_market_banner(sample)) {
        return FORMAT_MATRIX_MARKET;
    }
    if (octave_text_begins(sample)) {
        return FORMAT_OCTAVE_TEXT;
    }
    if (table_is_literal(sample)) {
        return FORMAT_TABLE;
    }
    const char *start = sample + strspn(sample, " ,");
    if (*start == '\0' || strchr("#%;", *start)) {
        return FORMAT_NONE;
    }
    start += strspn(start, "[(' ");
    return is_digit(*start) || (*start && strchr("+-.", *start)) ? FORMAT_TABLE
           : block_text_begins(sample + strspn(sample, " ,"))    ? FORMAT_TEXT_LATTICE
                                                                 : FORMAT_OTHER_TEXT;
}

/* Excel reads a first line sep=; as the separator. */
static bool begins_a_config(const char *sample)
{
    return (sample[0] == '[' && is_letter(sample[1 + strspn(sample + 1, " ")])) ||
           (strchr(sample, '=') && strncmp(sample, "sep=", strlen("sep=")) != 0 &&
            !table_is_named(sample));
}

/* The formats that may begin with any text show only further down. */
static file_format format_by_looking_ahead(const char *path)
{
    text_reader reader;
    char samples[2][SAMPLE_SIZE] = {""};
    file_format first = FORMAT_NONE;
    bool is_config = false;
    bool has_row[2] = {false,
                       false}; /* behind a semicolon, which may begin a comment; and elsewhere */
    int text_lines = 0;
    text_open(&reader, path, &(gbqd_error){0});
    for (char *line = text_line(&reader);
         line && (reader.line <= 4 || (!has_row[1] && text_lines <= LONGEST_PREAMBLE));
         line = text_line(&reader)) {
        const file_format format = format_of_line(line);
        char *sample = samples[reader.line % 2];
        take_sample(line, sample);
        const char *before = samples[(reader.line + 1) % 2];
        line[strnlen(line, LONGEST_LOOK)] = '\0';
        const table_line row = table_line_of(line);
        const cell_counts cells = table_count_cells(row);
        /* The first heading of a table may be a word of a lattice's, such as n. */
        const bool is_header = format == FORMAT_TEXT_LATTICE &&
                               (table_is_named(sample) || (row.indent + cells.cells > 2 &&
                                                           cells.numbers == 0 && !cells.assigns));
        if (reader.line == 4 && harwell_boeing_begins(before, sample)) {
            first = FORMAT_HARWELL_BOEING;
        } else if (!has_row[1] && octave_variable_begins(before, sample)) {
            first = FORMAT_OCTAVE_TEXT;
        } else if (first == FORMAT_NONE) {
            first = is_header ? FORMAT_OTHER_TEXT : format;
            is_config = begins_a_config(sample);
        }
        text_lines += format != FORMAT_NONE;
        has_row[format != FORMAT_NONE] |= table_is_row(cells) || table_is_literal(sample);
    }
    text_close(&reader);
    const bool is_table =
        first == FORMAT_NONE ? has_row[0] : first == FORMAT_OTHER_TEXT && has_row[1] && !is_config;
    return is_table ? FORMAT_TABLE : first;
}

file_format file_format_open(text_reader *reader, const char *path, gbqd_error *error)
{
    *reader = (text_reader){.error = error};
    /* Looking into a pipe would use up its bytes. */
    struct stat facts;
    const bool is_regular = stat(path, &facts) == 0 && S_ISREG(facts.st_mode);
    const file_format binary = is_regular ? binary_format(path) : FORMAT_NONE;
    if (binary != FORMAT_NONE) {
        return binary;
    }
    const file_format ahead = is_regular ? format_by_looking_ahead(path) : FORMAT_NONE;
    if (text_open(reader, path, error) == GBQD_OK &&
        (ahead == FORMAT_TABLE || ahead == FORMAT_HARWELL_BOEING || ahead == FORMAT_OCTAVE_TEXT)) {
        return ahead;
    }
    for (char *line = text_line(reader); line; line = text_line(reader)) {
        file_format format = format_of_line(line);
        if (format != FORMAT_NONE) {
            text_put_back(reader, line);
            return format;
        }
    }
    if (error->status == GBQD_OK) {
        text_record(reader, 0, "the file is empty%s", reader->line > 0 ? " but for comments" : "");
    }
    return FORMAT_NONE;
}
