/* The file named on the command line: rank 0 reads it, and all ranks get the settings. */
#include "io/settings/config_file.h"
#include "io/settings/setting_keys.h"
#include "io/text/file_format.h"

#include <stdlib.h>
#include <string.h>

static void read_alone(const char *path, settings *config, gbqd_error *error)
{
    text_reader reader;
    file_format format = file_format_open(&reader, path, error);
    if (format == FORMAT_OTHER_TEXT) {
        if (config_file_read(&reader, config) == GBQD_OK) {
            char *copy = duplicate(error, path, (gbqd_index)strlen(path) + 1, 1);
            free(config->config_file);
            config->config_file = copy;
        }
    } else if (format != FORMAT_NONE && reader.source.size < 0) {
        text_record(&reader, 0,
                    "a pipe can be read only once, so give it as problem.file in a config");
    } else if (format != FORMAT_NONE) {
        settings_set(config, "problem.file", path, error);
    }
    text_close(&reader);
}

/* Replaces the string on the other ranks by a copy of rank 0's. */
static void broadcast_string(const team *ranks, char **text, gbqd_error *error)
{
    gbqd_index size = ranks->rank == 0 && *text ? (gbqd_index)strlen(*text) + 1 : 0;
    team_broadcast(ranks, &size, sizeof size, 0);
    if (ranks->rank != 0) {
        *text = size > 0 ? allocate(error, size, 1) : NULL;
    }
    if (size > 0 && team_agree(ranks, error) == GBQD_OK) {
        team_broadcast(ranks, *text, (size_t)size, 0);
    }
}

static void broadcast_settings(const team *ranks, settings *config, gbqd_error *error)
{
    if (ranks->rank != 0) {
        settings_free(config);
    }
    /* The pointers that come with the numbers are all replaced below. */
    team_broadcast(ranks, config, sizeof *config, 0);
    for (int k = 0; k < SETTING_KEYS; k++) {
        if (setting_is_string(&SETTING_TABLE[k])) {
            broadcast_string(ranks, setting_field(config, &SETTING_TABLE[k]), error);
        }
    }
    broadcast_string(ranks, &config->config_file, error);
}

gbqd_status settings_read(const team *ranks, const char *path, settings *config, gbqd_error *error)
{
    if (ranks->rank == 0) {
        read_alone(path, config, error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        broadcast_settings(ranks, config, error);
    }
    return error->status;
}
