#include "io/text/text_reader.h"
#include "support/text_files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char ONE[] = "%%MatrixMarket matrix array real general\n1 1\n7\n";

/* Reads to the end and returns the failure. */
static gbqd_error failure_of(const char *path, gbqd_index allowance)
{
    gbqd_error error = {0};
    text_reader reader;
    text_open(&reader, path, &error);
    reader.source.allowance = index_min(reader.source.allowance, allowance);
    while (text_line(&reader)) {
    }
    text_close(&reader);
    return error;
}

static void assert_unreadable(const char *path, const char *phrase)
{
    gbqd_error error = failure_of(path, INT64_MAX);
    assert_refusal(&error, phrase);
}

static gbqd_index count_lines_equal_to(const char *path, const char *expected)
{
    gbqd_error error = {0};
    text_reader reader;
    REQUIRE_OK(text_open(&reader, path, &error), &error);
    gbqd_index equal = 0;
    for (char *line = text_line(&reader); line; line = text_line(&reader)) {
        equal += strcmp(line, expected) == 0;
    }
    CU_ASSERT(error.status == GBQD_OK && reader.line == equal);
    text_close(&reader);
    return equal;
}

/* The patterns' lengths are not powers of two, so chunks end at many places in them. */
static void line_ends_and_characters_survive_the_edges_of_chunks(void)
{
    static const char wide[10] = "a\0\x3d\xd8\x00\xde\r\0\n"; /* a, U+1F600, CR, LF */
    static char bytes[sizeof wide * SOURCE_CHUNK];
    for (size_t k = 0; k < sizeof bytes; k++) {
        bytes[k] = "abc\r\n"[k % 5];
    }
    CU_ASSERT_EQUAL(count_lines_equal_to(save_bytes("a", bytes, sizeof bytes), "abc"),
                    2 * SOURCE_CHUNK);
    for (size_t k = 0; k < sizeof bytes; k++) {
        bytes[k] = wide[k % sizeof wide];
    }
    CU_ASSERT_EQUAL(count_lines_equal_to(save_packed("a", bytes, sizeof bytes), "a\U0001F600"),
                    SOURCE_CHUNK);
}

static void a_line_past_the_limit_is_refused(void)
{
    size_t count = ((size_t)MAX_LINE_MIB << 20) + 2;
    char *bytes = malloc(count);
    memset(bytes, '1', count);
    bytes[0] = '\n';
    assert_unreadable(save_bytes("long", bytes, count),
                      "long:2: the line is longer than the limit");
    free(bytes);
}

static void unpacking_stops_at_the_limit(void)
{
    static char blank[4 * SOURCE_CHUNK];
    memset(blank, '\n', sizeof blank);
    gbqd_error error = failure_of(save_packed("blank", blank, sizeof blank), SOURCE_CHUNK);
    assert_refusal(&error, "the text is longer than the limit");
}

static void damaged_gzip_data_is_refused(void)
{
    char bytes[256];
    FILE *file = fopen(save_packed("packed", ONE, strlen(ONE)), "rb");
    size_t count = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    assert_problem_refused(save_bytes("cut", bytes, count - 1), "cut: the gzip data is cut short");
    bytes[count - 8] ^= 1; /* the checksum */
    assert_problem_refused(save_bytes("bent", bytes, count), "bent: the gzip data is damaged");
}

static void broken_encodings_name_the_line(void)
{
    assert_unreadable(save_bytes("odd", "a\0\n\0b", 5), "odd:2: the file begins as UTF-16LE");
    assert_unreadable(save_bytes("lone", "\0a\0\n\xdc\0\0b", 8),
                      "lone:2: the file begins as UTF-16BE");
    assert_unreadable(save_bytes("zero", "ab\ncd\0e\n", 8), "zero:2: a zero byte");
}

static void other_formats_are_refused_by_name(void)
{
    char tar[512] = "matrix/";
    memcpy(tar + 257, "ustar", sizeof "ustar");
    assert_unreadable(save_packed("a", tar, sizeof tar), "tar archive");
    assert_unreadable(save_text("a", "PK\3\4"), "zip archive");
    assert_unreadable(save_text("a", "\3757zXZ"), "xz");
    assert_unreadable(save_text("a", "MATLAB 5.0 MAT-file"), "MAT-file");
}

static void a_missing_file_and_a_folder_are_bad_input(void)
{
    assert_unreadable(scratch_path("absent"), "absent: cannot read the file: No such file");
    assert_unreadable(scratch_path(""), "cannot read the file: Is a directory");
}

static void a_pipe_is_read(void)
{
    int ends[2];
    CU_ASSERT_EQUAL_FATAL(pipe(ends), 0);
    CU_ASSERT_EQUAL(write(ends[1], ONE, strlen(ONE)), (ssize_t)strlen(ONE));
    close(ends[1]);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    problem input = problem_from(path);
    CU_ASSERT(matrix_equals(&input.matrix, 1, (double[]){7}));
    problem_free(&input);
    close(ends[0]);
}

static void a_packed_file_is_judged_by_its_unpacked_size(void)
{
    static char zeros[1 << 18];
    memset(zeros, '0', sizeof zeros);
    gbqd_error error = {0};
    text_source source;
    REQUIRE_OK(text_source_open(&source, save_packed("a", zeros, sizeof zeros), &error), &error);
    CU_ASSERT_TRUE(text_source_holds(&source, sizeof zeros));
    CU_ASSERT_FALSE(text_source_holds(&source, sizeof zeros + 1));
    text_source_close(&source);
}

TESTS(TEST(line_ends_and_characters_survive_the_edges_of_chunks),
      TEST(a_line_past_the_limit_is_refused), TEST(unpacking_stops_at_the_limit),
      TEST(damaged_gzip_data_is_refused), TEST(broken_encodings_name_the_line),
      TEST(other_formats_are_refused_by_name), TEST(a_missing_file_and_a_folder_are_bad_input),
      TEST(a_pipe_is_read), TEST(a_packed_file_is_judged_by_its_unpacked_size))
