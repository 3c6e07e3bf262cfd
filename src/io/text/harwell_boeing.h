/* Harwell-Boeing and Rutherford-Boeing files of assembled matrices. */
#ifndef GBQD_TEXT_HARWELL_BOEING_H
#define GBQD_TEXT_HARWELL_BOEING_H

#include "io/formats/builder.h"
#include "io/text/text_reader.h"

/* Whether the third and the fourth line of a file, simplified, are those of this format. */
bool harwell_boeing_begins(const char *third, const char *fourth);

/* Reads from the first line on. Right-hand sides are ignored. */
void harwell_boeing_read(text_reader *reader, matrix_builder *builder);

#endif
