/* The config keys. One table drives parsing, validation, help and the echo. */
#ifndef GBQD_SETTINGS_SETTINGS_H
#define GBQD_SETTINGS_SETTINGS_H

#include "base/text_buffer.h"
#include "io/formats/request.h"
#include "matrix/generate.h"
#include "methods/options.h"
#include "methods/vectors/vectors.h"

/* Strings are owned, and NULL when unset. */
typedef struct {
    char *problem_file;
    char *b_file;
    char *coefficient_files; /* as name_list_print() writes them */
    char *variable;
    char *b_variable;
    table_layout layout;
    index_base base;
    generator_request generator;
    lattice_kind moment_lattice; /* problem.lattice: which lattice moments are turned into */
    solve_options solve;
    char *checkpoint_file;
    char *restart_file; /* checkpoint.restart, which --restart sets */
    bool resume;
    char *csv_file;
    char *hdf5_file;
    char *history_file;
    char *polynomials_file;
    selection vectors;
    bool left_vectors;
    vector_norm vector_norm;
    char *vector_rows; /* NULL for all */
    char *config_file; /* the file these came from; an input that no output may overwrite */
} settings;

void settings_init(settings *config);
void settings_free(settings *config);

/* Sets "section.key". A refused value leaves the settings as they were. */
gbqd_status settings_set(settings *config, const char *key, const char *value, gbqd_error *error);

/* Refuses settings that contradict each other or name no problem. With `problem_given` the caller
 * has the problem in memory. */
gbqd_status settings_check(const settings *config, bool problem_given, gbqd_error *error);

/* The rows that output.vector_rows names, from 0; release them with free(). NULL for all, and after
 * a failure. */
gbqd_index *vector_rows_of(const settings *config, gbqd_index order, gbqd_index *count,
                           gbqd_error *error);

/* Every key with its value, as a config file that gives the same settings. */
void settings_echo(const settings *config, text_buffer *out, gbqd_error *error);

/* Every key with its default and meaning. */
void settings_help(text_buffer *out, gbqd_error *error);

/* Applies a config file, or takes a problem file, told apart by content, as problem.file.
 * Collective; rank 0 reads. */
gbqd_status settings_read(const team *ranks, const char *path, settings *config, gbqd_error *error);

#endif
