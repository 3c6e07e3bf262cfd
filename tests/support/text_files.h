/* Writing text input for tests, and reading it back in one process. */
#ifndef GBQD_TESTS_TEXT_FILES_H
#define GBQD_TESTS_TEXT_FILES_H

#include "interfaces/api/problem_file.h"
#include "io/settings/settings.h"
#include "support/harness.h"

/* Each writes a file in the scratch folder and returns its path. */
const char *save_bytes(const char *name, const void *bytes, size_t count);
const char *save_text(const char *name, const char *text);
const char *save_packed(const char *name, const void *bytes, size_t count);

/* End the test unless the file is accepted. The caller frees the result. */
problem problem_from(const char *path);
settings settings_from(const char *path);

/* Whether the matrix, or the block stored by columns, equals `rows`, which is stored by rows. */
bool matrix_equals(const sparse *matrix, gbqd_index order, const double *rows);
bool block_equals(const double *block, int p, const double *rows);

/* Asserts bad input with `phrase` in its message. */
void assert_refusal(const gbqd_error *error, const char *phrase);

/* An input, and a phrase of the message that refuses it. A list ends with {0}. */
typedef struct {
    const char *text;
    const char *phrase;
} refusal;

void assert_problem_refused(const char *path, const char *phrase);

/* Each text follows `start` in a file named "input". */
void assert_problems_refused(const char *start, const refusal *list);

#endif
