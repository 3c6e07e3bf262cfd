/* Moments and discrete measures from the blocks of a text file. */
#ifndef GBQD_TEXT_MOMENT_FILE_H
#define GBQD_TEXT_MOMENT_FILE_H

#include "io/text/block_text.h"
#include "matrix/moments/moment_text.h"

/* Reads all rows of a freshly opened text. `moments` is the caller's to free, also after a
 * failure. */
gbqd_status moment_file_read(block_text *text, moment_text *moments);

#endif
