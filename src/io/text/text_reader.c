#include "io/text/text_reader.h"

#include "io/files/text_words.h"
#include "io/text/text_number.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Room for this many numbers costs nothing, and reading on tells better what is missing. */
    HARMLESS_NUMBERS = 1 << 16,
    BYTES_A_NUMBER = 2 /* at the least: a digit and a separator */
};

gbqd_status text_open(text_reader *reader, const char *path, gbqd_error *error)
{
    *reader = (text_reader){.error = error, .capacity = 1};
    reader->buffer = allocate(error, reader->capacity, 1);
    return reader->buffer ? text_source_open(&reader->source, path, error) : error->status;
}

void text_close(text_reader *reader)
{
    text_source_close(&reader->source);
    free(reader->buffer);
    reader->buffer = NULL;
}

/* Appends to the unfinished line and keeps a zero after it; false when nothing was added. */
static bool read_more(text_reader *reader)
{
    if (reader->first > 0) {
        reader->end -= reader->first;
        memmove(reader->buffer, reader->buffer + reader->first, (size_t)reader->end + 1);
        reader->first = 0;
    }
    if (reader->end + SOURCE_CHUNK >= reader->capacity) {
        gbqd_index capacity = reader->end + reader->end / 2 + SOURCE_CHUNK + 1;
        char *grown = reallocate(reader->error, reader->buffer, capacity, 1);
        if (!grown) {
            return false;
        }
        reader->buffer = grown;
        reader->capacity = capacity;
    }
    gbqd_index count =
        text_source_read(&reader->source, reader->buffer + reader->end, reader->error);
    if (count < 0) {
        text_record(reader, reader->line + 1, "the file begins as %s but is not valid %s here",
                    reader->source.encoding, reader->source.encoding);
        return false;
    }
    reader->end += count;
    reader->buffer[reader->end] = '\0';
    return count > 0;
}

/* Reads until the buffer has the end of the next line, and returns that line's length. */
static gbqd_index find_line_end(text_reader *reader)
{
    gbqd_index length = 0;
    do {
        if (reader->after_return && reader->first < reader->end) {
            reader->first += reader->buffer[reader->first] == '\n';
            reader->after_return = false;
        }
        length += (gbqd_index)strcspn(reader->buffer + reader->first + length, "\r\n");
        if (length > (gbqd_index)MAX_LINE_MIB << 20) {
            text_record(reader, reader->line + 1, "the line is longer than the limit of %d MiB",
                        MAX_LINE_MIB);
            break;
        }
    } while (reader->first + length == reader->end && read_more(reader));
    return length;
}

char *text_line(text_reader *reader)
{
    if (reader->error->status != GBQD_OK) {
        return NULL;
    }
    char *line = reader->put_back;
    if (line) {
        reader->put_back = NULL;
        reader->line++;
        return line;
    }
    gbqd_index length = find_line_end(reader);
    if (reader->error->status != GBQD_OK || reader->first == reader->end) {
        return NULL;
    }
    line = reader->buffer + reader->first;
    reader->line++;
    reader->first += length;
    if (reader->first < reader->end) {
        if (line[length] == '\0') {
            text_record(reader, reader->line, "a zero byte: the file is binary or damaged");
            return NULL;
        }
        reader->after_return = line[length] == '\r';
        line[length] = '\0';
        reader->first++;
    }
    return line;
}

void text_put_back(text_reader *reader, char *line)
{
    reader->put_back = line;
    reader->line--;
}

void text_record(const text_reader *reader, gbqd_index line, const char *format, ...)
{
    char cause[GBQD_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    char place[32] = "";
    if (line > 0) {
        snprintf(place, sizeof place, ":%" PRId64, line);
    }
    error_record(reader->error, GBQD_ERROR_INPUT, "%.1024s%s: %s", reader->source.path, place,
                 cause);
    text_make_printable(reader->error->message);
}

gbqd_status text_pass_failure(const text_reader *reader, gbqd_index line, const gbqd_error *cause)
{
    if (cause->status == GBQD_ERROR_INPUT) {
        text_record(reader, line, "%s", cause->message);
    } else if (cause->status != GBQD_OK) {
        error_record(reader->error, cause->status, "%s: %s", reader->source.path, cause->message);
    }
    return cause->status;
}

gbqd_status text_check_promise(const text_reader *reader, double numbers)
{
    if (numbers > HARMLESS_NUMBERS &&
        !text_source_holds(&reader->source, numbers * BYTES_A_NUMBER)) {
        return text_fail(reader, "the header promises %.0f numbers, more than the file holds",
                         numbers);
    }
    return GBQD_OK;
}

gbqd_status text_real(const text_reader *reader, char *word, double *value)
{
    const char *complaint = number_real(word, value);
    return complaint ? text_fail(reader, "'%.40s' %s", word, complaint) : GBQD_OK;
}

gbqd_status text_complex(const text_reader *reader, char *word, double complex *value)
{
    const char *complaint = number_complex(word, value);
    return complaint ? text_fail(reader, "'%.40s' %s", word, complaint) : GBQD_OK;
}

gbqd_status text_count(const text_reader *reader, char *word, const char *what, gbqd_index *value)
{
    if (!word) {
        return text_fail(reader, "%s is missing", what);
    }
    const char *complaint = number_count(word, value);
    return complaint ? text_fail(reader, "%s, '%.40s', %s", what, word, complaint) : GBQD_OK;
}
