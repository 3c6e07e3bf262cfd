#include "matrix/band/partition.h"

#include <stdlib.h>

enum {
    NO_PART = -1
};

/* Tarjan's depth-first search. Its path is an array, since it can be as long as the matrix. */
typedef struct {
    int32_t number; /* in the order of discovery, from 1 */
    int32_t lowest; /* the least number of a waiting row that this one reaches */
    gbqd_index next_entry;
} visit;

typedef struct {
    const sparse *matrix;
    partition *groups;
    visit *visits;
    int32_t *path;
    int32_t *waiting; /* seen, but in no part yet */
    int32_t seen;
    int32_t depth;
    int32_t waiting_count;
} search;

static void enter_row(search *state, int32_t row)
{
    state->seen++;
    state->visits[row] = (visit){state->seen, state->seen, state->matrix->start[row]};
    state->groups->part[row] = NO_PART;
    state->path[state->depth++] = row;
    state->waiting[state->waiting_count++] = row;
}

static void leave_row(search *state, int32_t row)
{
    state->depth--;
    if (state->visits[row].lowest < state->visits[row].number) {
        visit *parent = &state->visits[state->path[state->depth - 1]];
        parent->lowest = (int32_t)index_min(parent->lowest, state->visits[row].lowest);
        return;
    }
    partition *groups = state->groups;
    while (groups->part[row] == NO_PART) {
        groups->part[state->waiting[--state->waiting_count]] = (int32_t)groups->count;
    }
    groups->count++;
}

static void search_from(search *state, int32_t root)
{
    const sparse *matrix = state->matrix;
    enter_row(state, root);
    while (state->depth > 0) {
        int32_t row = state->path[state->depth - 1];
        visit *current = &state->visits[row];
        if (current->next_entry == matrix->start[row + 1]) {
            leave_row(state, row);
            continue;
        }
        int32_t column = matrix->column[current->next_entry++];
        if (state->visits[column].number == 0) {
            enter_row(state, column);
        } else if (state->groups->part[column] == NO_PART) {
            current->lowest = (int32_t)index_min(current->lowest, state->visits[column].number);
        }
    }
}

/* A stable counting sort of the rows by part. */
static void group_rows(partition *groups, int32_t order)
{
    for (int32_t row = 0; row < order; row++) {
        groups->start[groups->part[row]]++;
    }
    for (gbqd_index k = 0; k < groups->count; k++) {
        groups->start[k + 1] += groups->start[k];
    }
    for (int32_t row = order - 1; row >= 0; row--) {
        groups->place[row] = --groups->start[groups->part[row]];
        groups->rows[groups->place[row]] = row;
    }
}

gbqd_status partition_create(const sparse *matrix, partition *groups, gbqd_error *error)
{
    int32_t order = (int32_t)matrix->order;
    *groups = (partition){.start = allocate(error, order + 2, sizeof(int32_t)),
                          .rows = allocate(error, order, sizeof(int32_t)),
                          .place = allocate(error, order, sizeof(int32_t)),
                          .part = allocate(error, order, sizeof(int32_t))};
    /* `rows` and `place` are free until the search is over. */
    search state = {.matrix = matrix,
                    .groups = groups,
                    .visits = allocate(error, order, sizeof(visit)),
                    .path = groups->rows,
                    .waiting = groups->place};
    if (error->status == GBQD_OK) {
        for (int32_t row = 0; row < order; row++) {
            if (state.visits[row].number == 0) {
                search_from(&state, row);
            }
        }
        group_rows(groups, order);
    }
    free(state.visits);
    return error->status;
}

void partition_join(partition *groups)
{
    groups->start[1] = groups->start[groups->count];
    groups->count = 1;
    for (int32_t row = 0; row < groups->start[1]; row++) {
        groups->rows[row] = groups->place[row] = row;
    }
}

void partition_reverse(partition *groups, gbqd_index group)
{
    for (int32_t a = groups->start[group], b = groups->start[group + 1] - 1; a < b; a++, b--) {
        int32_t row = groups->rows[a];
        groups->rows[a] = groups->rows[b];
        groups->rows[b] = row;
        groups->place[groups->rows[a]] = a;
        groups->place[row] = b;
    }
}

bandwidths partition_bandwidths(const sparse *matrix, const partition *groups, gbqd_index group)
{
    bandwidths widths = {0, 0};
    for (int32_t place = groups->start[group]; place < groups->start[group + 1]; place++) {
        int32_t row = groups->rows[place];
        for (gbqd_index k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            if (groups->part[matrix->column[k]] == groups->part[row]) {
                int offset = groups->place[matrix->column[k]] - place;
                widths.lower = (int)index_max(widths.lower, -offset);
                widths.upper = (int)index_max(widths.upper, offset);
            }
        }
    }
    return widths;
}

void partition_free(partition *groups)
{
    free(groups->start);
    free(groups->rows);
    free(groups->place);
    free(groups->part);
    *groups = (partition){0};
}
