/* The syntax of a config file. */
#ifndef GBQD_SETTINGS_CONFIG_FILE_H
#define GBQD_SETTINGS_CONFIG_FILE_H

#include "io/settings/settings.h"
#include "io/text/text_reader.h"

/* Applies each remaining line of `reader` to `config`. */
gbqd_status config_file_read(text_reader *reader, settings *config);

#endif
