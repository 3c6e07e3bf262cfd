/* Tables of numbers: a dense matrix, or rows of a row, a column and a value. */
#ifndef GBQD_TEXT_TABLE_H
#define GBQD_TEXT_TABLE_H

#include "io/formats/builder.h"
#include "io/formats/request.h"
#include "io/text/text_reader.h"

/* Reads from the first line on. Lines of text before the numbers are skipped. */
void table_read(text_reader *reader, const file_request *request, matrix_builder *builder);

#endif
