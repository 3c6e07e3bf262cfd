/* The syntax of a text lattice: sizes, then blocks, each a heading and p rows. What the blocks
 * mean is left to the caller, who asks for a heading and then for that block's rows. */
#ifndef GBQD_TEXT_BLOCK_TEXT_H
#define GBQD_TEXT_BLOCK_TEXT_H

#include "io/text/text_reader.h"

typedef enum {
    BLOCK_Q,
    BLOCK_E,
    BLOCK_B,
    BLOCK_OMEGA,
    BLOCK_EPSILON,
    BLOCK_MOMENT,
    BLOCK_NODE
} block_kind;

typedef enum {
    FAMILY_TODA_II,
    FAMILY_TODA_I,
    FAMILY_MOMENTS,
    FAMILY_MEASURE
} block_family;

typedef struct {
    block_kind kind;
    gbqd_index factor; /* the i of e and omega, else 0 */
    gbqd_index index;  /* m or k, as written */
    gbqd_index line;
} block_heading;

typedef struct {
    char text[64];
} block_name;

typedef struct {
    text_reader *reader;
    gbqd_index theta;
    gbqd_index n;
    gbqd_index p;
    block_family family;   /* of the first block, and so of all */
    block_heading heading; /* of the current block */
    char *node;            /* the x of `node k x`; lasts until a row is read */
    char **words;          /* the p numbers of the current row */
    gbqd_index rows;       /* read of the current block */
    char *rest;            /* of the current line */
    bool comma_in_block;
    bool semicolon_in_line;
} block_text;

/* Whether a simplified line begins with one of the format's keywords. */
bool block_text_begins(const char *line);

/* Reads and checks the sizes, and reads the first heading. Close also after a failure. */
gbqd_status block_text_open(block_text *text, text_reader *reader);
void block_text_close(block_text *text);

/* Reads the next of the block's p rows into `words`. */
gbqd_status block_text_row(block_text *text);

/* After p rows, reads the next heading. False at the end of the file and after any failure. */
bool block_text_next(block_text *text);

/* As a file spells the heading, such as "e 0 3". */
block_name block_heading_name(const block_heading *heading);

/* Records that `heading` repeats the one on an earlier line. */
gbqd_status block_text_repeated(const block_text *text, const block_heading *heading,
                                gbqd_index earlier);

#endif
