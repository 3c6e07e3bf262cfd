#include "io/settings/settings.h"

#include "io/settings/name_list.h"
#include "io/settings/setting_value.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void settings_init(settings *config)
{
    *config = (settings){0};
    /* Defaults are valid and allocate nothing, so this cannot fail. */
    gbqd_error unused = {0};
    for (int k = 0; k < SETTING_KEYS; k++) {
        setting_parse(config, &SETTING_TABLE[k], SETTING_TABLE[k].initial, &unused);
    }
}

void settings_free(settings *config)
{
    for (int k = 0; k < SETTING_KEYS; k++) {
        if (setting_is_string(&SETTING_TABLE[k])) {
            free(*(char **)setting_field(config, &SETTING_TABLE[k]));
        }
    }
    free(config->config_file);
    settings_init(config);
}

static generator_request no_generator(void)
{
    settings defaults;
    settings_init(&defaults);
    return defaults.generator;
}

gbqd_status settings_set(settings *config, const char *key, const char *value, gbqd_error *error)
{
    const setting_key *found = setting_find(key, error);
    if (!found || setting_parse(config, found, value, error) != GBQD_OK) {
        return error->status;
    }
    /* The problem that is named last replaces any other. */
    char **names[] = {&config->problem_file, &config->coefficient_files,
                      (char **)&config->generator.name};
    char **field = setting_field(config, found);
    const bool names_problem =
        (field == names[0] || field == names[1] || field == names[2]) && *field;
    for (int k = 0; names_problem && k < 3; k++) {
        if (names[k] != field && *names[k]) {
            free(*names[k]);
            *names[k] = NULL;
            config->generator = k == 2 ? no_generator() : config->generator;
        }
    }
    return GBQD_OK;
}

static const char *problem_contradiction(const settings *config)
{
    const generator_request *request = &config->generator;
    generator_request unset = no_generator();
    const bool has_files = config->problem_file || config->coefficient_files;
    if (!has_files && !request->name && !config->restart_file) {
        return "no problem is named; set problem.file or problem.generator";
    }
    if (request->name && request->n == unset.n) {
        return "problem.generator needs problem.n, the number of block rows";
    }
    if (config->coefficient_files && (config->b_file || config->b_variable)) {
        return "a polynomial has no B; list all its matrices in problem.coefficient_files";
    }
    if (has_files &&
        (request->n != unset.n || request->p != unset.p || request->theta != unset.theta)) {
        return "problem.n, problem.p and problem.theta are for a generator, but problem.file has "
               "its own sizes; problem.block_size says how the sweeps cut a matrix";
    }
    if (config->vectors.rule != SELECT_NONE && !config->hdf5_file) {
        return "output.eigenvectors needs output.hdf5, where the vectors are written";
    }
    return NULL;
}

static const char *checkpoint_contradiction(const settings *config)
{
    if (config->checkpoint_file) {
        return NULL;
    }
    if (config->resume) {
        return "checkpoint.resume needs checkpoint.file";
    }
    if (config->solve.wall_limit > 0) {
        return "checkpoint.wall_limit needs checkpoint.file, or the work would be lost";
    }
    return config->solve.every_sweeps > 0 ? "checkpoint.every_sweeps needs checkpoint.file" : NULL;
}

gbqd_status settings_check(const settings *config, bool problem_given, gbqd_error *error)
{
    const char *cause = problem_given ? NULL : problem_contradiction(config);
    cause = cause ? cause : checkpoint_contradiction(config);
    if (!cause && config->b_variable && !config->b_file && !config->problem_file &&
        !config->restart_file) {
        cause = "problem.b_variable needs problem.file or problem.b_file";
    }
    if (!cause && config->solve.select.rule == SELECT_NONE) {
        cause =
            "solver.select = none leaves nothing to find; solver.only_count gives a count alone";
    }
    if (!cause && config->solve.only_count && config->vectors.rule != SELECT_NONE) {
        cause = "solver.only_count finds no eigenvalues, so output.eigenvectors must be none";
    }
    if (!cause && config->vector_rows && config->vectors.rule == SELECT_NONE) {
        cause = "output.vector_rows needs output.eigenvectors, which chooses the vectors";
    }
    if (!cause && config->left_vectors && config->vectors.rule == SELECT_NONE) {
        cause = "output.left_eigenvectors needs output.eigenvectors, which chooses the eigenvalues";
    }
    if (!cause) {
        return GBQD_OK;
    }
    const char *file = config->config_file;
    return fail(error, GBQD_ERROR_INPUT, "%s%s%s", file ? file : "", file ? ": " : "", cause);
}

void settings_echo(const settings *config, text_buffer *out, gbqd_error *error)
{
    /* Wherever the echo is saved, it must name the same problem. */
    settings shown = *config;
    char **inputs[] = {&shown.problem_file, &shown.b_file};
    text_buffer absolute[3] = {{0}};
    char folder[PATH_MAX + 1] = "";
    if (getcwd(folder, PATH_MAX) && folder[1]) {
        folder[strlen(folder)] = '/';
    }
    for (int k = 0; k < 2; k++) {
        if (*inputs[k] && **inputs[k] != '/') {
            text_append(&absolute[k], error, "%s%s", folder, *inputs[k]);
            *inputs[k] = absolute[k].text;
        }
    }
    name_list coefficients = name_list_of(config->coefficient_files, error);
    name_list_print(&coefficients, folder, &absolute[2], error);
    name_list_free(&coefficients);
    shown.coefficient_files = absolute[2].text;
    for (int k = 0; k < SETTING_KEYS; k++) {
        const char *name = SETTING_TABLE[k].name;
        int length = (int)strcspn(name, ".");
        if (k == 0 || strncmp(name, SETTING_TABLE[k - 1].name, (size_t)length + 1) != 0) {
            text_append(out, error, "[%.*s]\n", length, name);
        }
        text_append(out, error, "%s = ", name + length + 1);
        setting_print(&shown, &SETTING_TABLE[k], out, error);
        text_append(out, error, "\n");
    }
    free(absolute[0].text);
    free(absolute[1].text);
    free(absolute[2].text);
}

void settings_help(text_buffer *out, gbqd_error *error)
{
    for (const setting_key *key = SETTING_TABLE; key < SETTING_TABLE + SETTING_KEYS; key++) {
        text_append(out, error, "  %s = %s", key->name, key->initial);
        for (int k = 1; key->choices && key->choices[k]; k++) {
            text_append(out, error, " | %s", key->choices[k]);
        }
        text_append(out, error, "\n      %s\n", key->meaning);
    }
}
