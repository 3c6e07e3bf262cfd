/* What the fuzz targets share. */
#ifndef GBQD_TESTS_FUZZ_INPUT_H
#define GBQD_TESTS_FUZZ_INPUT_H

#include "io/text/file_format.h"

#include <stdint.h>

/* libFuzzer's entry point, which each target defines. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Opens the bytes as a file; true when they are text for a parser. Close in either case. */
bool fuzz_open(text_reader *reader, const void *data, size_t size, gbqd_error *error);

file_format fuzz_open_any(text_reader *reader, const void *data, size_t size, gbqd_error *error);

/* Also stops the run if a failure is not reported as one readable line about bad input. */
void fuzz_close(text_reader *reader);

/* Stops the run when a promise of a parser is broken. */
void fuzz_require(bool holds, const char *promise);

#endif
