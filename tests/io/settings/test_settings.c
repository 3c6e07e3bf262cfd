#include "support/text_files.h"

#include <stdlib.h>
#include <string.h>

static void set(settings *config, const char *key, const char *value)
{
    gbqd_error error = {0};
    REQUIRE_OK(settings_set(config, key, value, &error), &error);
}

static bool same_text(const char *text, const char *expected)
{
    return text && strcmp(text, expected) == 0;
}

static void defaults_are_the_documented_ones(void)
{
    settings config;
    settings_init(&config);
    const solve_options *solve = &config.solve;
    CU_ASSERT(config.generator.theta == 1 && config.generator.p == 1 && config.generator.seed == 1);
    CU_ASSERT(solve->method == METHOD_AUTO && solve->tolerance == 1e-12);
    CU_ASSERT(solve->max_sweeps == AUTOMATIC && solve->block_size == AUTOMATIC);
    CU_ASSERT(solve->group_size == AUTOMATIC && solve->grid_block == AUTOMATIC);
    CU_ASSERT(solve->every_seconds == 600 && solve->every_sweeps == 0 && solve->wall_limit == 0);
    CU_ASSERT(config.moment_lattice == TODA_II && config.vectors.rule == SELECT_NONE);
    CU_ASSERT(!config.problem_file && !config.generator.name && !config.resume);
}

static settings unusual_settings(void)
{
    static const char *const values[][2] = {{"problem.generator", "Cosine"},
                                            {"problem.n", "2"},
                                            {"problem.p", "3"},
                                            {"problem.theta", "4"},
                                            {"problem.seed", "9223372036854775807"},
                                            {"problem.block_size", "5"},
                                            {"problem.lattice", "toda1"},
                                            {"Solver.Method", "DENSE"},
                                            {"solver.tolerance", "0.30000000000000004"},
                                            {"solver.max_sweeps", "0"},
                                            {"solver.relative", "on"},
                                            {"solver.max_bits", "300"},
                                            {"output.left_eigenvectors", "true"},
                                            {"solver.route", "halving"},
                                            {"solver.check", "probes"},
                                            {"solver.backend", "lapack"},
                                            {"solver.instructions", "avx2"},
                                            {"parallel.group_size", "6"},
                                            {"parallel.grid_block", "7"},
                                            {"parallel.threads", "10"},
                                            {"checkpoint.file", "A #1 ;.h5"},
                                            {"checkpoint.every_seconds", "none"},
                                            {"checkpoint.every_sweeps", "8"},
                                            {"checkpoint.resume", "yes"},
                                            {"checkpoint.wall_limit", "0.5"},
                                            {"checkpoint.restart", " it's \"b\" "},
                                            {"output.csv", "c\\d"},
                                            {"output.hdf5", "\u00e9"},
                                            {"output.history", "f=g"},
                                            {"output.polynomials", "none.h5"},
                                            {"output.eigenvectors", "nearest: -1e-3, 0.1 :9"}};
    settings config;
    settings_init(&config);
    for (size_t k = 0; k < sizeof values / sizeof *values; k++) {
        set(&config, values[k][0], values[k][1]);
    }
    return config;
}

static void assert_unusual(const settings *config)
{
    const generator_request *request = &config->generator;
    const solve_options *solve = &config->solve;
    CU_ASSERT(same_text(request->name, "cosine") && request->seed == INT64_MAX);
    CU_ASSERT(request->n == 2 && request->p == 3 && request->theta == 4);
    CU_ASSERT(solve->block_size == 5 && config->moment_lattice == TODA_I);
    CU_ASSERT(solve->method == METHOD_DENSE && solve->tolerance == 0.30000000000000004);
    CU_ASSERT(solve->max_sweeps == 0 && solve->route == ROUTE_HALVING);
    CU_ASSERT(solve->check == CHECK_PROBES && solve->backend == BACKEND_LAPACK);
    CU_ASSERT(solve->instructions == INSTRUCTIONS_AVX2);
    CU_ASSERT(solve->group_size == 6 && solve->grid_block == 7 && config->resume);
    CU_ASSERT(solve->threads == 10 && solve->relative && solve->max_bits == 300);
    CU_ASSERT(config->left_vectors);
    CU_ASSERT(solve->every_seconds == 0 && solve->every_sweeps == 8 && solve->wall_limit == 0.5);
    CU_ASSERT(same_text(config->checkpoint_file, "A #1 ;.h5"));
    CU_ASSERT(same_text(config->restart_file, " it's \"b\" "));
    CU_ASSERT(same_text(config->csv_file, "c\\d") && same_text(config->hdf5_file, "\u00e9"));
    CU_ASSERT(same_text(config->history_file, "f=g"));
    CU_ASSERT(same_text(config->polynomials_file, "none.h5"));
    CU_ASSERT(config->vectors.rule == SELECT_NEAREST && config->vectors.count == 9);
    CU_ASSERT(config->vectors.numbers[0] == -1e-3 && config->vectors.numbers[1] == 0.1);
}

static settings echoed(const settings *config)
{
    gbqd_error error = {0};
    text_buffer echo = {0};
    settings_echo(config, &echo, &error);
    const char *path = save_text("echo", echo.text);
    free(echo.text);
    return settings_from(path);
}

static void every_key_reaches_its_field_and_survives_the_echo(void)
{
    settings config = unusual_settings();
    assert_unusual(&config);
    settings back = echoed(&config);
    assert_unusual(&back);
    settings_free(&back);
    settings_free(&config);
}

static void an_echo_saved_elsewhere_names_the_same_problem(void)
{
    settings config = settings_from("tests/cases/skew4.mtx");
    CU_ASSERT(same_text(config.problem_file, "tests/cases/skew4.mtx") && !config.config_file);
    settings back = echoed(&config);
    problem input = problem_from(back.problem_file);
    CU_ASSERT_EQUAL(input.matrix.order, 4);
    problem_free(&input);
    settings_free(&back);
    settings_free(&config);
}

static void a_refused_value_changes_nothing(void)
{
    static const char *const cases[][3] = {
        {"solver.method", "qr", "'qr' is not one of auto, qd, dense"},
        {"solver.method", "", "has no value"},
        {"solver.tolerance", "0", "between 0 and 1"},
        {"solver.tolerance", "nan", "not a finite number"},
        {"solver.max_sweeps", "-1", "give auto or a whole number from 0"},
        {"problem.p", "32769", "from 1 to 32768"},
        {"problem.file", "a\nb", "line break"},
        {"parallel.group_size", "1.5", "not a whole number"},
        {"checkpoint.wall_limit", "1:30:00", "a number of seconds"},
        {"checkpoint.resume", "maybe", "neither true nor false"},
        {"output.eigenvectors", "largest", "largest:K"},
        {"output.eigenvectors", "largest:0", "largest:K"},
        {"output.eigenvectors", "all:3", "largest:K"},
        {"output.eigenvectors", "nearest:1:3", "nearest:RE,IM:K"},
        {"solver.tolerence", "1", "the nearest known key is solver.tolerance"},
        {"solver.tol", "1", "the nearest known key is solver.tolerance"},
        {"solver.group_size", "1", "the nearest known key is parallel.group_size"},
        {"checkpoint.fil", "a", "the nearest known key is checkpoint.file"}};
    settings config = unusual_settings();
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        gbqd_error error = {0};
        CU_ASSERT_EQUAL(settings_set(&config, cases[k][0], cases[k][1], &error), GBQD_ERROR_INPUT);
        assert_refusal(&error, cases[k][2]);
    }
    assert_unusual(&config);
    settings_free(&config);
}

static void a_file_and_a_generator_replace_each_other_and_none_unsets(void)
{
    settings config = unusual_settings();
    set(&config, "problem.file", "none");
    assert_unusual(&config);
    set(&config, "problem.file", "a.mtx");
    CU_ASSERT(same_text(config.problem_file, "a.mtx") && !config.generator.name);
    gbqd_error error = {0};
    REQUIRE_OK(settings_check(&config, false, &error), &error);
    set(&config, "problem.generator", "strip");
    set(&config, "output.csv", "None");
    CU_ASSERT(!config.problem_file && same_text(config.generator.name, "strip"));
    CU_ASSERT_PTR_NULL(config.csv_file);
    settings_free(&config);
}

static gbqd_error check_of(const char *text, bool problem_given)
{
    gbqd_error error = {0};
    settings config = settings_from(save_text("run", text));
    settings_check(&config, problem_given, &error);
    settings_free(&config);
    return error;
}

static void contradictions_are_refused(void)
{
    static const refusal cases[] = {
        {"[problem]", "run: no problem is named"},
        {"problem.generator = strip", "needs problem.n"},
        {"[problem]\nfile = a\np = 2", "problem.block_size says how"},
        {"problem.file = a\noutput.eigenvectors = all", "needs output.hdf5"},
        {"problem.file = a\ncheckpoint.resume = true", "resume needs checkpoint.file"},
        {"problem.file = a\ncheckpoint.wall_limit = 9", "wall_limit needs checkpoint.file"},
        {"problem.file = a\ncheckpoint.every_sweeps = 9", "every_sweeps needs checkpoint.file"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        gbqd_error error = check_of(cases[k].text, false);
        assert_refusal(&error, cases[k].phrase);
    }
    CU_ASSERT_EQUAL(check_of("checkpoint.restart = a", false).status, GBQD_OK);
    CU_ASSERT_EQUAL(check_of("output.eigenvectors = all", true).status, GBQD_OK);
}

static void help_gives_defaults_and_choices(void)
{
    gbqd_error error = {0};
    text_buffer help = {0};
    settings_help(&help, &error);
    CU_ASSERT_PTR_NOT_NULL(strstr(help.text, "solver.method = auto | qd | dense\n"));
    CU_ASSERT_PTR_NOT_NULL(strstr(help.text, "checkpoint.every_seconds = 600\n"));
    free(help.text);
}

TESTS(TEST(defaults_are_the_documented_ones),
      TEST(every_key_reaches_its_field_and_survives_the_echo),
      TEST(an_echo_saved_elsewhere_names_the_same_problem), TEST(a_refused_value_changes_nothing),
      TEST(a_file_and_a_generator_replace_each_other_and_none_unsets),
      TEST(contradictions_are_refused), TEST(help_gives_defaults_and_choices))
