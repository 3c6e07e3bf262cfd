/* A table as lines of a row, a column and a value. */
#ifndef GBQD_TEXT_TABLE_TRIPLETS_H
#define GBQD_TEXT_TABLE_TRIPLETS_H

#include "io/formats/request.h"
#include "io/text/table_grid.h"

/* The first rows and columns, which only name the others. */
typedef struct {
    int rows;
    int columns;
} table_margin;

typedef struct {
    bool exists; /* the table can be read so */
    table_margin margin;
    int indices[2];  /* the table's columns that hold the row and the column */
    int parts[2];    /* and the value's two parts; the second is -1 if there is just one */
    bool is_named;   /* the header names the row and the column, */
    bool is_certain; /* and the value */
    gbqd_index smallest;
    gbqd_index largest[2];
} triplet_form;

/* Where the header says that the triplets are, or else where they usually are. `margin` is what
 * is known to be one. */
triplet_form triplet_form_of(const table_grid *grid, table_margin margin);

/* Refuses what may be meant otherwise, unless the request settles that. */
void triplets_add(const table_grid *grid, const triplet_form *form, const file_request *request,
                  matrix_builder *builder);

#endif
