/* Toda-II and Toda-I lattices from the blocks of a text file. */
#ifndef GBQD_TEXT_LATTICE_TEXT_H
#define GBQD_TEXT_LATTICE_TEXT_H

#include "io/text/block_text.h"
#include "matrix/lattice/lattice.h"

/* Reads all rows of a freshly opened text. `whole` is the caller's to free, also after a
 * failure. */
gbqd_status lattice_text_read(block_text *text, lattice *whole);

#endif
