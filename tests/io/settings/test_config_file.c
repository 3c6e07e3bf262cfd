#include "support/text_files.h"

#include <stdio.h>
#include <string.h>

static void only_the_problem_file_is_relative_to_the_config(void)
{
    settings config = settings_from(save_text(
        "run", "problem.file = My Data/\u00e9.mtx\noutput.csv = a.csv\ncheckpoint.restart = b.h5"));
    CU_ASSERT_STRING_EQUAL(config.problem_file, scratch_path("My Data/\u00e9.mtx"));
    CU_ASSERT_STRING_EQUAL(config.csv_file, "a.csv");
    CU_ASSERT_STRING_EQUAL(config.restart_file, "b.h5");
    settings_free(&config);
    config = settings_from(save_text("run", "[ Problem ] ; here\nFILE: /data/a.mtx\n"));
    CU_ASSERT_STRING_EQUAL(config.problem_file, "/data/a.mtx");
    settings_free(&config);
}

static void a_comment_after_a_path_needs_a_space(void)
{
    settings config = settings_from(save_text("run", "[output]\ncsv = a#1;b.csv ; comment\n"
                                                     "hdf5 = \u201cc #2\u201d# comment\n"
                                                     "history = # none yet\n"
                                                     "solver.max_sweeps=7;comment\n"));
    CU_ASSERT_STRING_EQUAL(config.csv_file, "a#1;b.csv");
    CU_ASSERT_STRING_EQUAL(config.hdf5_file, "c #2");
    CU_ASSERT(!config.history_file && config.solve.max_sweeps == 7);
    settings_free(&config);
}

static void a_long_path_is_kept_whole(void)
{
    char path[4000] = {0};
    memset(path, 'a', sizeof path - 1);
    char text[4100];
    snprintf(text, sizeof text, "[output]\ncsv = %s\n", path);
    settings config = settings_from(save_text("run", text));
    CU_ASSERT_STRING_EQUAL(config.csv_file, path);
    settings_free(&config);
}

static void mistakes_are_refused_with_their_line(void)
{
    static const refusal cases[] = {
        {"# a\n\n[solver]\nmethd = qd\n",
         "run:4: unknown key 'solver.methd'; the nearest known key is solver.method"},
        {"[solve]\nmethod = qd\n", "run:2: unknown key 'solve.method'"},
        {"solver.method = qd\n[solver]\nMethod = qd\n",
         "run:3: solver.method is given twice, first on line 1"},
        {"[problem]\nfile = a\ngenerator = strip\n", "run:3: both problem.file and"},
        {"[solver]\nmethod qd\n", "run:2: expected 'key = value'"},
        {"[solver] method = qd\n", "run:1: expected [section] alone"},
        {"[solver\n", "run:1: expected [section] alone"},
        {"[output]\ncsv = \"a\n", "run:2: the closing quote is missing"},
        {"[output]\ncsv = \"a\" b\n", "run:2: text follows the closing quote"},
        {"[output]\ncsv = r\xe9sultat\n", "run:2: output.csv: 'r?sultat' is not UTF-8"},
        {"[problem]\nn = 10,000\n", "thousands separator"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        team alone = team_alone();
        gbqd_error error = {0};
        settings config;
        settings_init(&config);
        settings_read(&alone, save_text("run", cases[k].text), &config, &error);
        assert_refusal(&error, cases[k].phrase);
        settings_free(&config);
    }
}

TESTS(TEST(only_the_problem_file_is_relative_to_the_config),
      TEST(a_comment_after_a_path_needs_a_space), TEST(a_long_path_is_kept_whole),
      TEST(mistakes_are_refused_with_their_line))
