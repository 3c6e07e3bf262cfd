/* Reverse Cuthill-McKee ordering, started as George and Liu propose. */
#include "matrix/band/partition.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_ROOTS = 8 /* the search for a far end settles in two or three; this bounds the worst case */
};

/* The pattern of A + A^T within the parts. A symmetric pair of entries is listed twice. */
typedef struct {
    gbqd_index *start;
    int32_t *neighbours;
    bool *reached;
    uint64_t *queue; /* keys: a row's degree above its number */
    int32_t *best;   /* the best order so far of the part in hand */
} graph;

static uint64_t key_of(const graph *pattern, int32_t row)
{
    return (uint64_t)(pattern->start[row + 1] - pattern->start[row]) << 32 | (uint64_t)row;
}

static int32_t row_of(uint64_t key)
{
    return (int32_t)(key & INT32_MAX);
}

static int compare_keys(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a;
    uint64_t right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

/* Counts the neighbours into `start`; or, when that holds the ends of the lists, fills them. */
static void scan_entries(const sparse *matrix, const int32_t *part, graph *pattern, bool filling)
{
    for (int32_t row = 0; row < matrix->order; row++) {
        for (gbqd_index k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            int32_t column = matrix->column[k];
            if (column == row || part[column] != part[row]) {
                continue;
            }
            if (filling) {
                pattern->neighbours[--pattern->start[row]] = column;
                pattern->neighbours[--pattern->start[column]] = row;
            } else {
                pattern->start[row]++;
                pattern->start[column]++;
            }
        }
    }
}

static gbqd_status graph_create(const sparse *matrix, const int32_t *part, graph *pattern,
                                gbqd_error *error)
{
    gbqd_index order = matrix->order;
    *pattern = (graph){.start = allocate(error, order + 1, sizeof(gbqd_index)),
                       .neighbours = allocate(error, 2 * matrix->start[order], sizeof(int32_t)),
                       .reached = allocate(error, order, sizeof(bool)),
                       .queue = allocate(error, order, sizeof(uint64_t)),
                       .best = allocate(error, order, sizeof(int32_t))};
    if (error->status != GBQD_OK) {
        return error->status;
    }
    scan_entries(matrix, part, pattern, false);
    for (gbqd_index row = 0; row < order; row++) {
        pattern->start[row + 1] += pattern->start[row];
    }
    scan_entries(matrix, part, pattern, true);
    return GBQD_OK;
}

/* Leaves in `queue` the Cuthill-McKee order from the row whose key is *root, and in *root the row
 * of least degree in the last level. Returns the number of levels. */
static gbqd_index spread_from(graph *pattern, uint64_t *root)
{
    uint64_t *queue = pattern->queue;
    gbqd_index count = 1;
    gbqd_index levels = 0;
    queue[0] = *root;
    pattern->reached[row_of(*root)] = true;
    for (gbqd_index head = 0, level_end = 0; head < count; head++) {
        if (head == level_end) {
            levels++;
            level_end = count;
            *root = queue[head];
        }
        *root = queue[head] < *root ? queue[head] : *root;
        int32_t row = row_of(queue[head]);
        gbqd_index first_new = count;
        for (gbqd_index k = pattern->start[row]; k < pattern->start[row + 1]; k++) {
            int32_t neighbour = pattern->neighbours[k];
            if (!pattern->reached[neighbour]) {
                pattern->reached[neighbour] = true;
                queue[count++] = key_of(pattern, neighbour);
            }
        }
        qsort(queue + first_new, (size_t)(count - first_new), sizeof *queue, compare_keys);
    }
    for (gbqd_index k = 0; k < count; k++) {
        pattern->reached[row_of(queue[k])] = false;
    }
    return levels;
}

/* The work a row of a band LU with pivoting, on the matrix or its transpose. */
static gbqd_index factor_cost(bandwidths widths)
{
    return index_min(widths.lower, widths.upper) * ((gbqd_index)widths.lower + widths.upper);
}

/* No order beats a tridiagonal band, and none gains much on a band that is over 3/4 full. */
static bool may_narrow(const sparse *matrix, const partition *groups, gbqd_index group,
                       bandwidths widths)
{
    gbqd_index lower = widths.lower;
    gbqd_index upper = widths.upper;
    gbqd_index places = partition_order(groups, group) * (lower + upper) -
                        (lower * (lower + 1) + upper * (upper + 1)) / 2;
    gbqd_index filled = 0;
    for (int32_t place = groups->start[group]; place < groups->start[group + 1]; place++) {
        int32_t row = groups->rows[place];
        for (gbqd_index k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            filled += matrix->column[k] != row && groups->part[matrix->column[k]] == group;
        }
    }
    return lower + upper > 2 && 4 * filled <= 3 * places;
}

static void record_places(partition *groups, gbqd_index group)
{
    for (int32_t place = groups->start[group]; place < groups->start[group + 1]; place++) {
        groups->place[groups->rows[place]] = place;
    }
}

/* Every root on the way to a pseudo-peripheral one gives an order; the cheapest is kept.
 * True when one costs less than `cost`. */
static bool narrow_part(const sparse *matrix, graph *pattern, partition *groups, gbqd_index group,
                        gbqd_index cost)
{
    int32_t *rows = groups->rows + groups->start[group];
    gbqd_index order = partition_order(groups, group);
    memcpy(pattern->best, rows, (size_t)order * sizeof *rows);
    uint64_t root = UINT64_MAX;
    for (gbqd_index k = 0; k < order; k++) {
        root = key_of(pattern, rows[k]) < root ? key_of(pattern, rows[k]) : root;
    }
    gbqd_index least = cost;
    gbqd_index deepest = 0;
    for (int tried = 0; tried < MAX_ROOTS; tried++) {
        gbqd_index levels = spread_from(pattern, &root);
        for (gbqd_index k = 0; k < order; k++) {
            rows[k] = row_of(pattern->queue[order - 1 - k]);
        }
        record_places(groups, group);
        gbqd_index new_cost = factor_cost(partition_bandwidths(matrix, groups, group));
        if (new_cost < least) {
            least = new_cost;
            memcpy(pattern->best, rows, (size_t)order * sizeof *rows);
        }
        if (levels <= deepest) {
            break;
        }
        deepest = levels;
    }
    memcpy(rows, pattern->best, (size_t)order * sizeof *rows);
    record_places(groups, group);
    return least < cost;
}

gbqd_status partition_narrow(const sparse *matrix, partition *groups, bool *reordered,
                             gbqd_error *error)
{
    graph pattern = {0};
    for (gbqd_index group = 0; group < groups->count; group++) {
        bandwidths widths = partition_bandwidths(matrix, groups, group);
        if (!may_narrow(matrix, groups, group, widths)) {
            continue;
        }
        if (!pattern.start && graph_create(matrix, groups->part, &pattern, error) != GBQD_OK) {
            break;
        }
        *reordered |= narrow_part(matrix, &pattern, groups, group, factor_cost(widths));
    }
    free(pattern.start);
    free(pattern.neighbours);
    free(pattern.reached);
    free(pattern.queue);
    free(pattern.best);
    return error->status;
}
