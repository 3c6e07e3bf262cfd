#include "io/text/table_grid.h"

#include <stdlib.h>
#include <string.h>

/* The first row or column with its zeros, or NULL after a failure. Release it with free(). */
static double complex *edge_of(const table_grid *grid, bool down_the_column)
{
    double complex *edge =
        allocate(grid->reader->error, down_the_column ? grid->rows : grid->columns, sizeof *edge);
    for (gbqd_index k = 0; edge && k < grid->cells.entries.count; k++) {
        const sparse_entry *cell = &grid->cells.entries.items[k];
        if ((down_the_column ? cell->column : cell->row) == 0) {
            edge[down_the_column ? cell->row : cell->column] = cell->value;
        }
    }
    return edge;
}

bool grid_counts_up(const table_grid *grid, bool down_the_column, gbqd_index skipped, int start)
{
    double complex *edge = edge_of(grid, down_the_column);
    bool counts = edge != NULL;
    for (gbqd_index k = skipped; counts && k < (down_the_column ? grid->rows : grid->columns);
         k++) {
        counts = edge[k] == (double)(start + k - skipped);
    }
    free(edge);
    return counts;
}

static int compare_real_parts(const void *first, const void *second)
{
    const double a = creal(*(const double complex *)first);
    const double b = creal(*(const double complex *)second);
    return (a > b) - (a < b);
}

bool grid_has_distinct_labels(const table_grid *grid, gbqd_index skipped)
{
    double complex *labels = edge_of(grid, true);
    bool distinct = labels != NULL;
    if (labels) {
        qsort(labels + skipped, (size_t)(grid->rows - skipped), sizeof *labels, compare_real_parts);
    }
    for (gbqd_index k = skipped + 1; distinct && k < grid->rows; k++) {
        distinct = creal(labels[k]) != creal(labels[k - 1]);
    }
    free(labels);
    return distinct;
}

bool grid_has_equal_labels(const table_grid *grid)
{
    double complex *across = edge_of(grid, false);
    double complex *down = edge_of(grid, true);
    bool equal = across && down && grid->rows == grid->columns;
    for (gbqd_index k = 1; equal && k < grid->rows; k++) {
        equal = across[k] == down[k];
    }
    free(across);
    free(down);
    return equal;
}

bool grid_has_shuffled_labels(const table_grid *grid)
{
    word_digest words = grid->header.words;
    if (words.count == grid->labels.count + 1) {
        words.weighted -= words.sum;
        words.sum -= grid->header.first_word;
    }
    return words.sum == grid->labels.sum && words.weighted != grid->labels.weighted;
}

void grid_take_row(const table_grid *grid, gbqd_index row, gbqd_index *next, double complex *cells)
{
    const entry_list *all = &grid->cells.entries;
    memset(cells, 0, WIDEST_TRIPLETS * sizeof *cells);
    for (; *next < all->count && all->items[*next].row <= row; ++*next) {
        const sparse_entry *cell = &all->items[*next];
        if (cell->row == row && cell->column < WIDEST_TRIPLETS) {
            cells[cell->column] = cell->value;
        }
    }
}

void grid_refuse_oddity(const table_grid *grid)
{
    if (grid->oddity.status != GBQD_OK) {
        error_record(grid->reader->error, grid->oddity.status, "%s", grid->oddity.message);
    }
}
