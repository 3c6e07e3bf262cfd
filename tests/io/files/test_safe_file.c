#include "io/files/safe_file.h"
#include "support/stored.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static gbqd_error error;

static gbqd_status save(const char *path, const char *text, bool keep_previous)
{
    safe_file file;
    safe_file_open(&file, path, &error);
    safe_file_append(&file, text, strlen(text), &error);
    return safe_file_commit(&file, keep_previous, &error);
}

static void the_target_changes_only_at_the_commit_and_keeps_its_permissions(void)
{
    const char *path = path_in_new_folder("commit", "out.txt");
    store_text(path, "old");
    chmod(path, 0640);
    safe_file file;
    safe_file_open(&file, path, &error);
    safe_file_append(&file, "new", 3, &error);
    CU_ASSERT(stored_text_is(path, "old"));
    REQUIRE_OK(safe_file_commit(&file, false, &error), &error);
    CU_ASSERT(stored_text_is(path, "new"));
    struct stat status;
    CU_ASSERT(stat(path, &status) == 0 && (status.st_mode & ACCESSPERMS) == 0640);
    CU_ASSERT_EQUAL(files_beside(path), 1);
}

static void a_failed_write_leaves_the_old_file_and_nothing_else(void)
{
    const char *path = path_in_new_folder("failed", "out.txt");
    store_text(path, "old");
    rlim_t usual = limit_file_size(4);
    gbqd_status status = save(path, "too long", false);
    limit_file_size(usual);
    ASSERT_FAILS_WITH(status, &error, GBQD_ERROR_SYSTEM, "out.txt: cannot write");
    CU_ASSERT_EQUAL(files_beside(path), 1);
    mkdir(scratch_path("failed/out.txt.prev"), ACCESSPERMS);
    ASSERT_FAILS_WITH(save(path, "new", true), &error, GBQD_ERROR_SYSTEM, "Is a directory");
    CU_ASSERT(stored_text_is(path, "old"));
    CU_ASSERT_EQUAL(files_beside(path), 2);
}

static void a_link_stays_and_its_target_is_written_even_if_new(void)
{
    const char *path = path_in_new_folder("links", "link");
    CU_ASSERT_EQUAL(symlink("../linked.txt", path), 0);
    REQUIRE_OK(save(path, "one", true), &error);
    REQUIRE_OK(save(path, "two", true), &error);
    struct stat status;
    CU_ASSERT(lstat(path, &status) == 0 && S_ISLNK(status.st_mode));
    CU_ASSERT(stored_text_is(scratch_path("linked.txt"), "two"));
    CU_ASSERT(stored_text_is(scratch_path("linked.txt.prev"), "one"));
}

static void a_pipe_is_written_to_and_not_replaced(void)
{
    const char *path = path_in_new_folder("pipe", "fifo");
    CU_ASSERT_EQUAL_FATAL(mkfifo(path, S_IRWXU), 0);
    REQUIRE_OK(safe_file_check(path, &error), &error);
    int reader = open(path, O_RDONLY | O_NONBLOCK);
    char text[8] = "";
    REQUIRE_OK(save(path, "flow", false), &error);
    CU_ASSERT_EQUAL(read(reader, text, sizeof text - 1), 4);
    CU_ASSERT_STRING_EQUAL(text, "flow");
    close(reader);
    CU_ASSERT(path_is_stream(path));
    CU_ASSERT(path_is_stream("/dev/null"));
}

static void standard_output_sent_to_a_file_is_continued(void)
{
    const char *path = path_in_new_folder("redirected", "log");
    fflush(stdout);
    int usual = dup(STDOUT_FILENO);
    int log = open(path, O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR);
    dup2(log, STDOUT_FILENO);
    printf("before ");
    gbqd_status status = save("/dev/stdout", "table", false);
    printf(" after");
    fflush(stdout);
    dup2(usual, STDOUT_FILENO);
    close(usual);
    close(log);
    REQUIRE_OK(status, &error);
    CU_ASSERT(stored_text_is(path, "before table after"));
}

static void only_our_own_leftovers_are_removed(void)
{
    const char *path = path_in_new_folder("leftovers", "out");
    store_text(scratch_path("leftovers/out.tmp-0123456789abcdef"), "");
    store_text(scratch_path("leftovers/out.tmp-lock"), "");
    store_text(scratch_path("leftovers/out.tmp-2024"), "mine");
    store_text(scratch_path("leftovers/other.tmp-0123456789abcdef"), "theirs");
    REQUIRE_OK(save(path, "", false), &error);
    CU_ASSERT_EQUAL(files_beside(path), 3);
    CU_ASSERT(stored_text_is(scratch_path("leftovers/out.tmp-2024"), "mine"));
    CU_ASSERT(stored_text_is(scratch_path("leftovers/other.tmp-0123456789abcdef"), "theirs"));
}

static void the_check_names_the_obstacle_and_leaves_nothing(void)
{
    const char *path = path_in_new_folder("check", "out");
    REQUIRE_OK(safe_file_check(path, &error), &error);
    CU_ASSERT_EQUAL(files_beside(path), 0);
    CU_ASSERT_EQUAL(symlink("loop", scratch_path("check/loop")), 0);
    const char *obstacles[][2] = {{"check", "Is a directory"},
                                  {"check/missing/out", "No such file"},
                                  {"check/missing/", "No such file"},
                                  {"check/loop", "symbolic links"}};
    for (size_t k = 0; k < sizeof obstacles / sizeof *obstacles; k++) {
        ASSERT_FAILS_WITH(safe_file_check(scratch_path(obstacles[k][0]), &error), &error,
                          GBQD_ERROR_INPUT, obstacles[k][1]);
    }
    CU_ASSERT_EQUAL(files_beside(path), 1);
}

TESTS(TEST(the_target_changes_only_at_the_commit_and_keeps_its_permissions),
      TEST(a_failed_write_leaves_the_old_file_and_nothing_else),
      TEST(a_link_stays_and_its_target_is_written_even_if_new),
      TEST(a_pipe_is_written_to_and_not_replaced),
      TEST(standard_output_sent_to_a_file_is_continued), TEST(only_our_own_leftovers_are_removed),
      TEST(the_check_names_the_obstacle_and_leaves_nothing))
