/* A text file line by line, and errors that name the line. */
#ifndef GBQD_TEXT_TEXT_READER_H
#define GBQD_TEXT_TEXT_READER_H

#include "io/text/text_source.h"

#include <complex.h>

enum {
    MAX_LINE_MIB = 64 /* a whole block of p = 1600 on one line, at 17 digits */
};

typedef struct {
    text_source source;
    gbqd_error *error;
    gbqd_index line; /* the number of the last line returned, from 1 */
    char *buffer;
    gbqd_index capacity;
    gbqd_index first; /* buffer[first ... end - 1] is not yet returned */
    gbqd_index end;
    bool after_return; /* a line feed now would only complete a CRLF */
    char *put_back;
} text_reader;

/* Failures of all later calls go to `error` too. Close the reader also after a failure. */
gbqd_status text_open(text_reader *reader, const char *path, gbqd_error *error);
void text_close(text_reader *reader);

/* The next line without its ending, which the caller may change and which lasts until the next
 * call. NULL at the end and after any failure. */
char *text_line(text_reader *reader);

/* Makes the line just returned the next one again. */
void text_put_back(text_reader *reader, char *line);

/* Records bad input as "file:line: cause"; line 0 stands for the whole file. */
void text_record(const text_reader *reader, gbqd_index line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define text_fail_at(reader, line, ...) (text_record(reader, line, __VA_ARGS__), GBQD_ERROR_INPUT)
#define text_fail(reader, ...) text_fail_at(reader, (reader)->line, __VA_ARGS__)

/* Repeats a failure that knew nothing of the file, with file and line in front. */
gbqd_status text_pass_failure(const text_reader *reader, gbqd_index line, const gbqd_error *cause);

/* Refuses a header that promises more numbers than the file can hold. */
gbqd_status text_check_promise(const text_reader *reader, double numbers);

/* A word of the current line as a finite number, or as a whole number that `what` names. */
gbqd_status text_real(const text_reader *reader, char *word, double *value);
gbqd_status text_complex(const text_reader *reader, char *word, double complex *value);
gbqd_status text_count(const text_reader *reader, char *word, const char *what, gbqd_index *value);

#endif
