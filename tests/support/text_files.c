#include "support/text_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static const char *save(const char *name, const char *mode, const void *bytes, size_t count)
{
    const char *path = scratch_path(name);
    gzFile file = gzopen(path, mode);
    CU_ASSERT_PTR_NOT_NULL_FATAL(file);
    CU_ASSERT_EQUAL(gzfwrite(bytes, 1, count, file), count);
    CU_ASSERT_EQUAL(gzclose(file), Z_OK);
    return path;
}

const char *save_bytes(const char *name, const void *bytes, size_t count)
{
    return save(name, "wbT", bytes, count); /* T: without compression */
}

const char *save_text(const char *name, const char *text)
{
    return save_bytes(name, text, strlen(text));
}

const char *save_packed(const char *name, const void *bytes, size_t count)
{
    return save(name, "wb", bytes, count);
}

problem problem_from(const char *path)
{
    team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    moment_text moments = {0};
    REQUIRE_OK(problem_read(&alone, &(file_request){.path = path}, &input, &moments, &error),
               &error);
    CU_ASSERT_EQUAL(moments.n, 0);
    return input;
}

settings settings_from(const char *path)
{
    team alone = team_alone();
    gbqd_error error = {0};
    settings config;
    settings_init(&config);
    REQUIRE_OK(settings_read(&alone, path, &config, &error), &error);
    return config;
}

bool matrix_equals(const sparse *matrix, gbqd_index order, const double *rows)
{
    bool equal = matrix->order == order;
    for (gbqd_index i = 0; equal && i < order; i++) {
        gbqd_index k = matrix->start[i];
        for (gbqd_index j = 0; j < order; j++) {
            bool stored = k < matrix->start[i + 1] && matrix->column[k] == j;
            double wanted = rows[i * order + j];
            equal &= stored ? matrix->value[k++] == wanted && wanted != 0 : wanted == 0;
        }
    }
    return equal;
}

bool block_equals(const double *block, int p, const double *rows)
{
    bool equal = block != NULL;
    for (int k = 0; equal && k < p * p; k++) {
        equal = block[k / p + k % p * p] == rows[k];
    }
    return equal;
}

void assert_refusal(const gbqd_error *error, const char *phrase)
{
    char text[2 * GBQD_MESSAGE_SIZE];
    snprintf(text, sizeof text, "bad input that says \"%s\", but status %d says \"%s\"", phrase,
             error->status, error->message);
    bool refused = error->status == GBQD_ERROR_INPUT && strstr(error->message, phrase);
    CU_assertImplementation(refused, __LINE__, text, __FILE__, "", CU_FALSE);
}

void assert_problem_refused(const char *path, const char *phrase)
{
    team alone = team_alone();
    gbqd_error error = {0};
    problem input = {0};
    moment_text moments = {0};
    CU_ASSERT_EQUAL(problem_read(&alone, &(file_request){.path = path}, &input, &moments, &error),
                    GBQD_ERROR_INPUT);
    assert_refusal(&error, phrase);
    problem_free(&input);
    moment_text_free(&moments);
}

void assert_problems_refused(const char *start, const refusal *list)
{
    for (; list->text; list++) {
        char text[1024];
        snprintf(text, sizeof text, "%s%s", start, list->text);
        assert_problem_refused(save_text("input", text), list->phrase);
    }
}
