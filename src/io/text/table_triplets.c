#include "io/text/table_triplets.h"

enum {
    TRIPLET = 3,
    COMPLEX_TRIPLET = 4
};

/* The headings end at the last column if the first has labels, and else begin at the first. */
static heading heading_at(const table_grid *grid, table_margin margin, int column)
{
    const table_header *header = &grid->header;
    const gbqd_index missing = grid_unheaded_columns(grid);
    const int place = column - (missing == 1 && margin.columns > 0);
    return (missing == 0 || missing == 1) && place >= 0 && place < WIDEST_TRIPLETS
               ? header->headings[place]
               : HEADING_OTHER;
}

/* The first of two neighbouring columns that the header names as the row and the column, or -1. */
static int named_pair(const table_grid *grid, table_margin margin)
{
    for (int k = margin.columns; k + 1 < index_min(grid->columns, WIDEST_TRIPLETS); k++) {
        const heading pair[] = {heading_at(grid, margin, k), heading_at(grid, margin, k + 1)};
        if ((pair[0] == HEADING_ROW && pair[1] == HEADING_COLUMN) ||
            (pair[0] == HEADING_COLUMN && pair[1] == HEADING_ROW)) {
            return k;
        }
    }
    return -1;
}

static void find_range(const table_grid *grid, triplet_form *form)
{
    form->smallest = MAX_ORDER;
    for (gbqd_index row = form->margin.rows, next = 0; form->exists && row < grid->rows; row++) {
        double complex cells[WIDEST_TRIPLETS];
        grid_take_row(grid, row, &next, cells);
        const number_list list = list_of_numbers(cells, WIDEST_TRIPLETS);
        for (int k = 0; k < 2; k++) {
            const gbqd_index index = list_index(&list, form->indices[k]);
            form->exists &= index >= 0 && (form->parts[1] < 0 || cimag(cells[form->parts[k]]) == 0);
            form->smallest = index_min(form->smallest, index);
            form->largest[k] = index_max(form->largest[k], index);
        }
    }
}

static triplet_form form_within(const table_grid *grid, table_margin margin)
{
    const gbqd_index width = grid->columns - margin.columns;
    if ((width != TRIPLET && width != COMPLEX_TRIPLET) || grid->columns > WIDEST_TRIPLETS) {
        return (triplet_form){.margin = margin};
    }
    const int named = named_pair(grid, margin);
    const int pair = named >= 0 ? named : margin.columns;
    const bool is_turned = named >= 0 && heading_at(grid, margin, pair) == HEADING_COLUMN;
    triplet_form form = {
        true, margin, {pair + is_turned, pair + !is_turned}, {-1, -1}, .is_named = named >= 0};
    for (int k = margin.columns, count = 0; k < grid->columns; k++) {
        if (k != pair && k != pair + 1) {
            form.parts[count++] = k;
        }
    }
    if (form.parts[1] >= 0 && heading_at(grid, margin, form.parts[0]) == HEADING_IMAGINARY) {
        const int imaginary = form.parts[0];
        form.parts[0] = form.parts[1];
        form.parts[1] = imaginary;
    }
    form.is_certain = form.is_named && heading_at(grid, margin, form.parts[0]) == HEADING_VALUE;
    find_range(grid, &form);
    return form;
}

/* A column before the named row and column numbers the lines, if it has no heading, as from R, or
 * one that is not a value's. */
triplet_form triplet_form_of(const table_grid *grid, table_margin margin)
{
    const table_margin wider = {margin.rows, 1};
    const heading first = heading_at(grid, wider, 0);
    const bool is_numbered = margin.columns == 0 && grid->columns > TRIPLET &&
                             grid->columns <= WIDEST_TRIPLETS && first < HEADING_ROW &&
                             named_pair(grid, wider) > 0 &&
                             grid_has_distinct_labels(grid, margin.rows);
    margin = is_numbered ? wider : margin;
    /* A table that pandas has read and saved again has two. */
    margin.columns += margin.columns == 1 && heading_at(grid, margin, 1) == HEADING_LABEL;
    return form_within(grid, margin);
}

static bool has_size_line(const table_grid *grid, const triplet_form *form)
{
    double complex cells[WIDEST_TRIPLETS];
    grid_take_row(grid, 0, &(gbqd_index){0}, cells);
    return grid->columns == TRIPLET && grid->rows > 1 && cells[0] == (double)form->largest[0] &&
           cells[1] == (double)form->largest[1] && cells[2] == (double)(grid->rows - 1);
}

/* Whether real triplets behind an index column are as likely as complex ones. */
static bool may_have_index_column(const table_grid *grid, const triplet_form *form)
{
    if (grid->columns != COMPLEX_TRIPLET || form->margin.columns > 0 || form->is_named ||
        grid->rows < 2) {
        return false;
    }
    const triplet_form other = form_within(grid, (table_margin){form->margin.rows, 1});
    return other.exists &&
           (grid_counts_up(grid, true, 0, 0) ||
            (other.largest[0] == other.largest[1] && grid_has_distinct_labels(grid, 0)));
}

/* How else the table may be meant, with the remedy that is not problem.layout; or NULL. */
static const char *doubt_about(const table_grid *grid, const triplet_form *form, gbqd_index *line)
{
    const table_header *header = &grid->header;
    const table_margin margin = form->margin;
    *line = grid->first_line;
    if (has_size_line(grid, form)) {
        return "numbers come before any header, and may be the sizes of a Matrix Market file; add "
               "its %%MatrixMarket banner";
    }
    if (!form->is_named && margin.rows + margin.columns == 0 && grid->rows > 1 &&
        grid_counts_up(grid, false, 0, 0)) {
        return "the line may be an entry, or number the columns as pandas does; for the latter "
               "remove it";
    }
    if (may_have_index_column(grid, form)) {
        return "the lines may be complex triplets, or real ones behind an index column; for the "
               "latter add the header index,row,col,value";
    }
    *line = header->line;
    const gbqd_index missing = grid_unheaded_columns(grid);
    const bool spans_table =
        missing == 0 ||
        (missing == 1 && (margin.columns > 0 || header->form.trailing > grid->form.trailing));
    if (spans_table && 2 * header->counts.numbers >= header->counts.cells &&
        (margin.columns > 0 || !header->counts.assigns)) {
        return "the line may be a header, or an entry with cells that are no numbers; mend it";
    }
    if (form->parts[0] < form->indices[0] && !form->is_certain) {
        return "the header does not say what the first column holds; call it index or value";
    }
    if (form->parts[1] >= 0 && (spans_table || form->parts[0] < form->indices[0]) &&
        (form->is_named || (header->form.separator != ' ' && !header->is_generic)) &&
        heading_at(grid, margin, form->parts[1]) != HEADING_IMAGINARY) {
        return "the header does not say that the two columns of values are the real and the "
               "imaginary part; call them real and imag";
    }
    return NULL;
}

void triplets_add(const table_grid *grid, const triplet_form *form, const file_request *request,
                  matrix_builder *builder)
{
    const int base = request->base == BASE_AUTO ? form->smallest > 0 : request->base == BASE_ONE;
    gbqd_index line = 0;
    const char *doubt =
        form->exists && request->layout == LAYOUT_AUTO ? doubt_about(grid, form, &line) : NULL;
    if (!form->exists) {
        builder_refuse(
            builder,
            "triplets are lines of a row, a column and a value, or its real and imaginary part");
    } else if (doubt) {
        text_record(grid->reader, line, "%s, or set problem.layout = triplets", doubt);
    } else if (request->base == BASE_AUTO && form->smallest > 1) {
        builder_refuse(builder,
                       "no index is 0 or 1, so they may count from either; set problem.index_base");
    } else if (form->smallest < base) {
        builder_refuse(builder, "an index is 0, but problem.index_base is 1");
    } else if (form->largest[0] != form->largest[1]) {
        builder_refuse(builder,
                       "the triplets make a rectangular matrix, %lld by %lld; if it is square, add "
                       "its last diagonal entry, even if that is 0",
                       (long long)(form->largest[0] + 1 - base),
                       (long long)(form->largest[1] + 1 - base));
    }
    builder_set_shape(builder, form->largest[0] + 1 - base, form->largest[0] + 1 - base);
    for (gbqd_index row = form->margin.rows, next = 0;
         row < grid->rows && builder_is_sound(builder); row++) {
        double complex cells[WIDEST_TRIPLETS];
        grid_take_row(grid, row, &next, cells);
        builder_add(builder, (gbqd_index)creal(cells[form->indices[0]]) - base,
                    (gbqd_index)creal(cells[form->indices[1]]) - base,
                    cells[form->parts[0]] + (form->parts[1] < 0 ? 0 : I * cells[form->parts[1]]));
    }
    builder_describe(builder, "a table of triplets%s, counted from %d",
                     form->parts[1] < 0 ? "" : " with real and imaginary parts", base);
}
