#include "io/settings/output_paths.h"
#include "support/stored.h"

#include <unistd.h>

static gbqd_error error;

#define ASSERT_REFUSED(text, ...)                                                                  \
    ASSERT_FAILS_WITH(output_paths_check(&(settings){__VA_ARGS__}, &error), &error,                \
                      GBQD_ERROR_INPUT, text)

/* Works in a new folder with a file "input", a hard link "hard" and a symbolic link "soft" to it,
 * and a link "ahead" to "out", which does not exist. */
static void enter(const char *folder)
{
    CU_ASSERT_EQUAL_FATAL(chdir(path_in_new_folder(folder, ".")), 0);
    store_text("input", "data");
    CU_ASSERT(link("input", "hard") == 0 && symlink("input", "soft") == 0 &&
              symlink("out", "ahead") == 0);
}

static void distinct_paths_pass_and_nothing_is_made(void)
{
    enter("distinct");
    settings config = {.problem_file = "input",
                       .checkpoint_file = "run.h5",
                       .restart_file = "./run.h5",
                       .csv_file = "out",
                       .hdf5_file = "out.h5",
                       .history_file = "/dev/null",
                       .polynomials_file = "/dev/null"};
    REQUIRE_OK(output_paths_check(&config, &error), &error);
    config.restart_file = "run.h5.prev";
    REQUIRE_OK(output_paths_check(&config, &error), &error);
    CU_ASSERT_EQUAL(files_beside("input"), 4);
}

static void an_input_is_protected_under_any_name(void)
{
    enter("inputs");
    ASSERT_REFUSED("problem.file", .problem_file = "input", .csv_file = "../inputs//input");
    ASSERT_REFUSED("problem.file", .problem_file = "input", .checkpoint_file = "hard");
    ASSERT_REFUSED("config file", .config_file = "soft", .polynomials_file = "input");
    ASSERT_REFUSED("checkpoint.restart", .restart_file = "input", .hdf5_file = "soft");
    ASSERT_REFUSED("checkpoint.restart", .restart_file = "run", .history_file = "run.prev");
    ASSERT_REFUSED("previous checkpoint", .problem_file = "run.prev", .checkpoint_file = "run");
    CU_ASSERT(stored_text_is("input", "data"));
}

static void two_outputs_cannot_share_a_file_that_is_yet_to_be_written(void)
{
    enter("outputs");
    ASSERT_REFUSED("output.csv", .csv_file = "out", .history_file = "./out");
    ASSERT_REFUSED("output.csv", .csv_file = "out", .hdf5_file = "ahead");
    ASSERT_REFUSED("checkpoint.file", .checkpoint_file = "out", .hdf5_file = "out");
    ASSERT_REFUSED("previous checkpoint", .checkpoint_file = "ahead", .csv_file = "out.prev");
}

static void a_path_that_cannot_be_written_is_named_with_its_key(void)
{
    enter("unwritable");
    ASSERT_REFUSED("No such file or directory (output.csv)", .csv_file = "missing/out");
    ASSERT_REFUSED("Is a directory (output.hdf5)", .hdf5_file = ".");
    ASSERT_REFUSED("Not a directory (checkpoint.file)", .checkpoint_file = "input/run");
    ASSERT_REFUSED("ordinary file", .checkpoint_file = "/dev/null");
}

TESTS(TEST(distinct_paths_pass_and_nothing_is_made), TEST(an_input_is_protected_under_any_name),
      TEST(two_outputs_cannot_share_a_file_that_is_yet_to_be_written),
      TEST(a_path_that_cannot_be_written_is_named_with_its_key))
