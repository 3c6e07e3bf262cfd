/* Matrix Market files of real square matrices. */
#ifndef GBQD_TEXT_MATRIX_MARKET_H
#define GBQD_TEXT_MATRIX_MARKET_H

#include "io/text/text_reader.h"
#include "matrix/band/sparse.h"

/* What follows the banner's first word in a simplified line, or NULL if the line is no banner. */
char *matrix_market_banner(char *line);

/* Reads from the banner to the end. `matrix` is the caller's to free, also after a failure. */
gbqd_status matrix_market_read(text_reader *reader, sparse *matrix);

#endif
