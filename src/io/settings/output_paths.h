/* Finding out before a solve whether its files can be written. */
#ifndef GBQD_SETTINGS_OUTPUT_PATHS_H
#define GBQD_SETTINGS_OUTPUT_PATHS_H

#include "io/settings/settings.h"

/* Refuses, as bad input, an output or checkpoint path that cannot be written or that leads to an
 * input or to another output. A checkpoint may replace the one it restarts from. Not collective. */
gbqd_status output_paths_check(const settings *config, gbqd_error *error);

#endif
