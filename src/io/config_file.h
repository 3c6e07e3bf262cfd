/* The syntax of a config file. */
#ifndef GBQD_IO_CONFIG_FILE_H
#define GBQD_IO_CONFIG_FILE_H

#include "io/settings.h"
#include "io/text_reader.h"

/* Applies each remaining line of `reader` to `config`. */
gbqd_status config_file_read(text_reader *reader, settings *config);

#endif
