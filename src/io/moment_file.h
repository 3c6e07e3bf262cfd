/* Moments and discrete measures from the blocks of a text file. */
#ifndef GBQD_IO_MOMENT_FILE_H
#define GBQD_IO_MOMENT_FILE_H

#include "io/block_text.h"
#include "polynomial/moment_text.h"

/* Reads all rows of a freshly opened text. `moments` is the caller's to free, also after a
 * failure. */
gbqd_status moment_file_read(block_text *text, moment_text *moments);

#endif
