/* A square matrix by its entries. */
#ifndef GBQD_BAND_SPARSE_H
#define GBQD_BAND_SPARSE_H

#include "team/team.h"

/* Compressed rows. Columns ascend in a row, and no value is zero. */
typedef struct {
    gbqd_index order;
    gbqd_index *start; /* order + 1 */
    int32_t *column;
    double *value;
} sparse;

typedef struct {
    int32_t row; /* from 0 */
    int32_t column;
    double value;
} entry;

/* Entries in any order. Starts as {0}; release `items` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    entry *items;
} entry_list;

/* Zeros are dropped. */
gbqd_status entry_list_add(entry_list *list, gbqd_index row, gbqd_index column, double value,
                           gbqd_error *error);

/* Sums duplicates in the order given. A sum that overflows is bad input. */
gbqd_status sparse_from_entries(sparse *matrix, gbqd_index order, const entry_list *list,
                                gbqd_error *error);

/* Room for `count` entries, with every row empty. */
gbqd_status sparse_create(sparse *matrix, gbqd_index order, gbqd_index count, gbqd_error *error);

/* Gives rank 0's matrix to the others. Collective. */
gbqd_status sparse_broadcast(const team *ranks, sparse *matrix, gbqd_error *error);

void sparse_free(sparse *matrix);

#endif
