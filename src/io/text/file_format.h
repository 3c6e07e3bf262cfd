/* Telling input files apart by their content. */
#ifndef GBQD_TEXT_FILE_FORMAT_H
#define GBQD_TEXT_FILE_FORMAT_H

#include "io/text/text_reader.h"

typedef enum {
    FORMAT_NONE, /* after a failure */
    FORMAT_HDF5,
    FORMAT_MATLAB,
    FORMAT_NPY,
    FORMAT_NPZ,
    FORMAT_MATRIX_MARKET,
    FORMAT_HARWELL_BOEING,
    FORMAT_OCTAVE_TEXT,
    FORMAT_TABLE,
    FORMAT_TEXT_LATTICE,
    FORMAT_OTHER_TEXT /* a config, if it is anything */
} file_format;

/* For a text format, leaves `reader` open before the first line that its reader needs. Close the
 * reader whatever the result. */
file_format file_format_open(text_reader *reader, const char *path, gbqd_error *error);

#endif
