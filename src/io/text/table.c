#include "io/text/table.h"

#include "io/text/table_triplets.h"
#include "io/text/text_number.h"

#include <stdlib.h>

enum {
    LEAST_COUNTED = 3 /* fewer numbers that count up may well be entries */
};

static bool counts_up(const table_grid *grid, bool down_the_column, gbqd_index skipped)
{
    return grid_counts_up(grid, down_the_column, skipped, 0) ||
           grid_counts_up(grid, down_the_column, skipped, 1);
}

/* The margin that the table has for certain. */
static table_margin margin_of(const table_grid *grid)
{
    const bool has_words = grid->texts == grid->rows - 1;
    const bool is_announced =
        grid_unheaded_columns(grid) == 0 && grid->header.headings[0] == HEADING_LABEL;
    if (!grid->is_shifted && (is_announced || (has_words && !grid->corner_is_number))) {
        return (table_margin){0, 1};
    }
    if (!grid->corner_is_number &&
        (has_words || (grid->texts == 0 &&
                       ((counts_up(grid, false, 1) && counts_up(grid, true, 1)) ||
                        (grid_has_equal_labels(grid) && grid_has_distinct_labels(grid, 1)))))) {
        return (table_margin){1, 1};
    }
    grid_refuse_oddity(grid);
    return (table_margin){0, 0};
}

/* A matrix that has a row or a column too many loses the first, if that only counts. */
static table_margin dense_margin(const table_grid *grid, table_margin known, bool may_be_triplets)
{
    const gbqd_index rows = grid->rows - known.rows;
    const gbqd_index columns = grid->columns - known.columns;
    table_margin margin = known;
    if (known.rows == 0 && rows == columns + 1 && columns > 1) {
        margin.rows =
            known.columns > 0 ? counts_up(grid, false, 1) : grid_counts_up(grid, false, 0, 0);
    } else if (known.columns == 0 && columns == rows + 1) {
        margin.columns = (grid->header.line > 0 || (rows >= LEAST_COUNTED && !may_be_triplets)) &&
                         counts_up(grid, true, 0);
    }
    return margin;
}

/* A square of numbers that may be something else. */
static void refuse_lookalikes(const table_grid *grid, table_margin margin, matrix_builder *builder)
{
    if (grid->columns == 2 && grid->pairs[0] == grid->rows && grid->pairs[1] == 0) {
        builder_refuse(builder, "the lines may be the display of a sparse matrix, which does not "
                                "show its size; save the matrix, or set problem.layout = dense");
    } else if (margin.columns > 0 && grid_has_shuffled_labels(grid)) {
        builder_refuse(builder, "the columns have the labels of the rows, but in another order; "
                                "sort them alike, or set problem.layout = dense");
    } else if (margin.columns == 0 && grid->rows == grid->columns && grid->rows >= LEAST_COUNTED &&
               grid_unheaded_columns(grid) == 1 && !grid->header.counts.assigns &&
               counts_up(grid, true, 0)) {
        builder_refuse(builder,
                       "the first column has no heading, and may number the rows of a rectangular "
                       "matrix; if it holds entries, set problem.layout = dense");
    }
}

static void add_dense(const table_grid *grid, table_margin margin, matrix_builder *builder)
{
    builder_set_shape(builder, grid->rows - margin.rows, grid->columns - margin.columns);
    for (gbqd_index k = 0; k < grid->cells.entries.count && builder_is_sound(builder); k++) {
        const sparse_entry *cell = &grid->cells.entries.items[k];
        if (cell->row >= margin.rows && cell->column >= margin.columns) {
            builder_add(builder, cell->row - margin.rows, cell->column - margin.columns,
                        cell->value);
        }
    }
    builder_describe(builder, "a table of %lld by %lld entries", (long long)builder->order,
                     (long long)builder->order);
}

static void describe_rest(const table_grid *grid, table_margin margin, matrix_builder *builder)
{
    const bool has_header = grid->header.line > 0 || margin.rows > 0;
    if (has_header) {
        builder_describe(builder, ", with a header");
    }
    if (margin.columns > 0) {
        builder_describe(builder, "%s %s", has_header ? " and" : ", with",
                         grid->texts > 0 ? "a column of labels" : "an index column");
    }
    if (grid->has_factor) {
        char factor[NUMBER_TEXT_SIZE];
        number_format(grid->factor, factor);
        builder_describe(builder, ", times the factor %s", factor);
    }
}

static void interpret(const table_grid *grid, const file_request *request, matrix_builder *builder)
{
    const table_margin known = margin_of(grid);
    const triplet_form form = triplet_form_of(grid, known);
    const table_margin margin = dense_margin(grid, known, form.exists);
    const gbqd_index order = grid->rows - margin.rows;
    const bool is_square = order == grid->columns - margin.columns;
    /* Triplets are not displayed with a factor, nor labelled unless a header says what they are. */
    const bool is_unlikely =
        grid->has_factor ||
        (!form.is_named && known.columns > 0 &&
         (grid->texts > 0 ? is_square || grid->header.line == 0 : is_square && form.parts[1] >= 0));
    const bool is_triplets = request->layout == LAYOUT_AUTO ? form.exists && !is_unlikely
                                                            : request->layout == LAYOUT_TRIPLETS;
    if (request->layout == LAYOUT_AUTO && is_triplets && is_square && !form.is_certain) {
        builder_refuse(builder,
                       "these %lld by %lld numbers may be a matrix, or lines of a row, a column "
                       "and a value; set problem.layout to dense or triplets",
                       (long long)grid->rows, (long long)grid->columns);
    } else if (is_triplets) {
        triplets_add(grid, &form, request, builder);
    } else {
        if (request->layout == LAYOUT_AUTO) {
            refuse_lookalikes(grid, margin, builder);
        }
        add_dense(grid, margin, builder);
    }
    describe_rest(grid, is_triplets ? form.margin : margin, builder);
}

void table_read(text_reader *reader, const file_request *request, matrix_builder *builder)
{
    const table_grid grid = table_grid_read(reader, builder->path);
    if (builder_is_sound(builder)) {
        interpret(&grid, request, builder);
    }
    free(grid.cells.entries.items);
}
