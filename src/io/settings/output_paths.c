#include "io/settings/output_paths.h"

#include "io/files/safe_file.h"
#include "io/settings/name_list.h"

typedef struct {
    const char *role;
    const char *path;   /* NULL when unset */
    bool is_checkpoint; /* those that are written may replace those that are read */
} used_file;

static void check_writable(const used_file *output, gbqd_error *error)
{
    gbqd_error attempt = {0};
    if (safe_file_check(output->path, &attempt) != GBQD_OK) {
        error_record(error, GBQD_ERROR_INPUT, "%s (%s)", attempt.message, output->role);
    } else if (output->is_checkpoint && path_is_stream(output->path)) {
        error_record(error, GBQD_ERROR_INPUT, "%s: %s must be an ordinary file", output->path,
                     output->role);
    }
}

static void check_distinct(const used_file *output, const used_file *others, size_t count,
                           gbqd_error *error)
{
    for (const used_file *other = others; other < others + count; other++) {
        if (other->path && !(output->is_checkpoint && other->is_checkpoint) &&
            path_same_file(output->path, other->path)) {
            error_record(error, GBQD_ERROR_INPUT, "%s: %s would overwrite %s, the same file as %s",
                         output->path, output->role, other->role, other->path);
        }
    }
}

static const char *previous_of(const char *path, char *previous)
{
    return path && path_previous(path, previous) ? previous : NULL;
}

gbqd_status output_paths_check(const settings *config, gbqd_error *error)
{
    char previous[2][PATH_MAX];
    const used_file inputs[] = {
        {"the input problem.file", config->problem_file, false},
        {"the input problem.b_file", config->b_file, false},
        {"the input config file", config->config_file, false},
        {"the input checkpoint.restart", config->restart_file, true},
        {"the checkpoint before checkpoint.restart", previous_of(config->restart_file, previous[0]),
         true},
    };
    const used_file outputs[] = {
        {"checkpoint.file", config->checkpoint_file, true},
        {"the previous checkpoint", previous_of(config->checkpoint_file, previous[1]), true},
        {"output.csv", config->csv_file, false},
        {"output.hdf5", config->hdf5_file, false},
        {"output.history", config->history_file, false},
        {"output.polynomials", config->polynomials_file, false},
    };
    name_list coefficients = name_list_of(config->coefficient_files, error);
    for (size_t k = 0; k < sizeof outputs / sizeof *outputs && error->status == GBQD_OK; k++) {
        if (!outputs[k].path) {
            continue;
        }
        /* Outputs may share a device or a pipe: nothing there is overwritten. */
        if (!path_is_stream(outputs[k].path)) {
            check_distinct(&outputs[k], outputs, k, error);
            check_distinct(&outputs[k], inputs, sizeof inputs / sizeof *inputs, error);
            for (gbqd_index j = 0; j < coefficients.count; j++) {
                check_distinct(&outputs[k],
                               &(used_file){"an input of problem.coefficient_files",
                                            coefficients.names[j], false},
                               1, error);
            }
        }
        check_writable(&outputs[k], error);
    }
    name_list_free(&coefficients);
    return error->status;
}
