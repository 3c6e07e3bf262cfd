/* Blocks dealt out over a group of ranks. */
#include "block/kernels.h"

enum {
    DEFAULT_RUN = 64, /* long enough for the local products to run at full speed */
    DENSE_DESCRIPTOR = 1
};

static const int ONE = 1;
static const double UNIT = 1;

process_grid process_grid_open(const team *ranks, int order, int run)
{
    int columns = 1;
    for (int divisor = 1; divisor * divisor <= ranks->size; divisor++) {
        columns = ranks->size % divisor == 0 ? divisor : columns;
    }
    /* Tall, because the rows of a solve from the right are independent. */
    int rows = ranks->size / columns;
    run = (int)index_min(run > 0 ? run : index_min(DEFAULT_RUN, (order + rows - 1) / rows), order);
    int handle = Csys2blacs_handle(ranks->comm);
    int context = handle;
    Cblacs_gridinit(&context, "Column", rows, columns);
    Cfree_blacs_system_handle(handle);
    tile part = {tile_axis_of(order, run, rows, ranks->rank % rows),
                 tile_axis_of(order, run, columns, ranks->rank / rows)};
    int stride = (int)index_max(1, part.rows.count);
    return (process_grid){
        context, part, {DENSE_DESCRIPTOR, context, order, order, run, run, 0, 0, stride}};
}

void process_grid_close(const process_grid *grid)
{
    Cblacs_gridexit(grid->context);
}

static void multiply(const block_space *space, double *c, const double *a, const double *b)
{
    const int *layout = space->grid.descriptor;
    const double zero = 0;
    pdgemm_("N", "N", &space->p, &space->p, &space->p, &UNIT, a, &ONE, &ONE, layout, b, &ONE, &ONE,
            layout, &zero, c, &ONE, &ONE, layout);
}

static bool factor(const block_space *space, double *q)
{
    const int p = space->p;
    int *local = space->pivots + p + 1;
    int info = 0;
    pdgetrf_(&p, &p, q, &ONE, &ONE, space->grid.descriptor, local, &info);
    for (int k = 0; k < p; k++) {
        int i = tile_local(&space->part.rows, k);
        space->pivots[k] = i >= 0 && space->part.columns.mine == 0 ? local[i] - 1 : 0;
    }
    space->pivots[p] = info != 0;
    MPI_Allreduce(MPI_IN_PLACE, space->pivots, p + 1, MPI_INT, MPI_MAX, space->group.comm);
    return space->pivots[p] == 0;
}

static void swap_rows(const block_space *space, double *a, int i, int j)
{
    const int *layout = space->grid.descriptor;
    i++, j++;
    pdswap_(&space->p, a, &i, &ONE, layout, &space->p, a, &j, &ONE, layout, &space->p);
}

/* With q = P L U, x = a U^-1 L^-1 P^T. */
static bool divide(const block_space *space, double *x, const double *a, const double *q)
{
    const int *layout = space->grid.descriptor;
    const int *p = &space->p;
    double *lu = space->work;
    block_copy(space, lu, q);
    block_copy(space, x, a);
    if (!factor(space, lu)) {
        return false;
    }
    pdtrsm_("R", "U", "N", "N", p, p, &UNIT, lu, &ONE, &ONE, layout, x, &ONE, &ONE, layout);
    pdtrsm_("R", "L", "N", "U", p, p, &UNIT, lu, &ONE, &ONE, layout, x, &ONE, &ONE, layout);
    for (int k = *p; k >= 1; k--) {
        int other = space->pivots[k - 1] + 1;
        if (other != k) {
            pdswap_(p, x, &ONE, &k, layout, &ONE, x, &ONE, &other, layout, &ONE);
        }
    }
    return true;
}

void scalapack_open(block_space *space, int grid_block)
{
    space->grid = process_grid_open(&space->group, space->p, grid_block);
    space->part = space->grid.part;
    space->ops.multiply = multiply;
    space->ops.divide = divide;
    space->ops.factor = factor;
    space->ops.swap_rows = swap_rows;
}
