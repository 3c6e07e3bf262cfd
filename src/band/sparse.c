#include "band/sparse.h"

#include <math.h>
#include <stdlib.h>

gbqd_status entry_list_add(entry_list *list, gbqd_index row, gbqd_index column, double value,
                           gbqd_error *error)
{
    if (value == 0) {
        return GBQD_OK;
    }
    if (list->count == list->capacity) {
        gbqd_index capacity = list->capacity + list->capacity / 2 + 64;
        entry *grown = reallocate(error, list->items, capacity, sizeof *grown);
        if (!grown) {
            return GBQD_ERROR_SYSTEM;
        }
        list->items = grown;
        list->capacity = capacity;
    }
    list->items[list->count++] = (entry){(int32_t)row, (int32_t)column, value};
    return GBQD_OK;
}

gbqd_status sparse_create(sparse *matrix, gbqd_index order, gbqd_index count, gbqd_error *error)
{
    matrix->order = order;
    matrix->start = allocate(error, order + 1, sizeof *matrix->start);
    matrix->column = allocate(error, count, sizeof *matrix->column);
    matrix->value = allocate(error, count, sizeof *matrix->value);
    return matrix->start && matrix->column && matrix->value ? GBQD_OK : GBQD_ERROR_SYSTEM;
}

/* A stable counting sort by row or by column. `next` has order + 1 items. */
static void sort_entries(const entry_list *list, entry *sorted, gbqd_index *next, gbqd_index order,
                         bool by_row)
{
    for (gbqd_index i = 0; i <= order; i++) {
        next[i] = 0;
    }
    for (gbqd_index k = 0; k < list->count; k++) {
        next[(by_row ? list->items[k].row : list->items[k].column) + 1]++;
    }
    for (gbqd_index i = 0; i < order; i++) {
        next[i + 1] += next[i];
    }
    for (gbqd_index k = 0; k < list->count; k++) {
        sorted[next[by_row ? list->items[k].row : list->items[k].column]++] = list->items[k];
    }
}

static void compress(sparse *matrix, const entry *sorted, gbqd_index count, gbqd_error *error)
{
    gbqd_index stored = 0;
    gbqd_index k = 0;
    for (gbqd_index i = 0; i < matrix->order; i++) {
        matrix->start[i] = stored;
        while (k < count && sorted[k].row == i) {
            int32_t column = sorted[k].column;
            double sum = 0;
            for (; k < count && sorted[k].row == i && sorted[k].column == column; k++) {
                sum += sorted[k].value;
            }
            if (!isfinite(sum)) {
                error_record(error, GBQD_ERROR_INPUT, "entry (%d, %d) is not a finite number",
                             (int)i + 1, column + 1);
            }
            matrix->column[stored] = column;
            matrix->value[stored] = sum;
            stored += sum != 0;
        }
    }
    matrix->start[matrix->order] = stored;
}

gbqd_status sparse_from_entries(sparse *matrix, gbqd_index order, const entry_list *list,
                                gbqd_error *error)
{
    entry *by_column = allocate(error, list->count, sizeof(entry));
    entry *by_row = allocate(error, list->count, sizeof(entry));
    if (sparse_create(matrix, order, list->count, error) == GBQD_OK && by_column && by_row) {
        sort_entries(list, by_column, matrix->start, order, false);
        sort_entries(&(entry_list){list->count, list->count, by_column}, by_row, matrix->start,
                     order, true);
        compress(matrix, by_row, list->count, error);
    }
    free(by_column);
    free(by_row);
    return error->status;
}

gbqd_status sparse_broadcast(const team *ranks, sparse *matrix, gbqd_error *error)
{
    if (team_agree(ranks, error) != GBQD_OK) {
        return error->status;
    }
    gbqd_index sizes[2] = {matrix->order, ranks->rank == 0 ? matrix->start[matrix->order] : 0};
    team_broadcast(ranks, sizes, sizeof sizes, 0);
    if (ranks->rank != 0) {
        sparse_create(matrix, sizes[0], sizes[1], error);
    }
    if (team_agree(ranks, error) == GBQD_OK) {
        team_broadcast(ranks, matrix->start, (size_t)(sizes[0] + 1) * sizeof *matrix->start, 0);
        team_broadcast(ranks, matrix->column, (size_t)sizes[1] * sizeof *matrix->column, 0);
        team_broadcast(ranks, matrix->value, (size_t)sizes[1] * sizeof *matrix->value, 0);
    }
    return error->status;
}

void sparse_free(sparse *matrix)
{
    free(matrix->start);
    free(matrix->column);
    free(matrix->value);
    *matrix = (sparse){0};
}
