#include "base/mpi/scalapack.h"

#include "base/block/block.h"
#include "base/mpi/transport.h"

#include <stdlib.h>

/* The library ships no C header. */
int Csys2blacs_handle(MPI_Comm comm);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);

void pdgemm_(const char *transpose_a, const char *transpose_b, const int *m, const int *n,
             const int *k, const double *alpha, const double *a, const int *ia, const int *ja,
             const int *desc_a, const double *b, const int *ib, const int *jb, const int *desc_b,
             const double *beta, double *c, const int *ic, const int *jc, const int *desc_c);
void pdtrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal,
             const int *m, const int *n, const double *alpha, const double *a, const int *ia,
             const int *ja, const int *desc_a, double *b, const int *ib, const int *jb,
             const int *desc_b);
void pdswap_(const int *n, double *x, const int *ix, const int *jx, const int *desc_x,
             const int *step_x, double *y, const int *iy, const int *jy, const int *desc_y,
             const int *step_y);
void pdgetrf_(const int *m, const int *n, double *a, const int *ia, const int *ja,
              const int *desc_a, int *pivots, int *info);
void pdgehrd_(const int *n, const int *low, const int *high, double *a, const int *ia,
              const int *ja, const int *desc_a, double *tau, double *work, const int *work_size,
              int *info);

enum {
    DEFAULT_RUN = 64, /* long enough for the local products to run at full speed */
    DENSE_DESCRIPTOR = 1
};

static const int ONE = 1;
static const double UNIT = 1;

static process_grid grid_open(const team *ranks, int order, int run)
{
    int columns = 1;
    for (int divisor = 1; divisor * divisor <= ranks->size; divisor++) {
        columns = ranks->size % divisor == 0 ? divisor : columns;
    }
    /* Tall, because the rows of a solve from the right are independent. */
    int rows = ranks->size / columns;
    run = (int)index_min(run > 0 ? run : index_min(DEFAULT_RUN, (order + rows - 1) / rows), order);
    int handle = Csys2blacs_handle(team_communicator(ranks));
    int context = handle;
    Cblacs_gridinit(&context, "Column", rows, columns);
    Cfree_blacs_system_handle(handle);
    tile tiling = {tile_axis_of(order, run, rows, ranks->rank % rows),
                   tile_axis_of(order, run, columns, ranks->rank / rows)};
    int stride = (int)index_max(1, tiling.rows.count);
    return (process_grid){
        context, tiling, {DENSE_DESCRIPTOR, context, order, order, run, run, 0, 0, stride}};
}

static void grid_close(const process_grid *grid)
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

/* q = P L U in place, with all p interchanges in `pivots`, from 0. */
static bool factor(const block_space *space, double *q)
{
    const int p = space->p;
    int *local = space->pivots + p + 1;
    int info = 0;
    pdgetrf_(&p, &p, q, &ONE, &ONE, space->grid.descriptor, local, &info);
    for (int k = 0; k < p; k++) {
        int i = tile_local(&space->tiling.rows, k);
        space->pivots[k] = i >= 0 && space->tiling.columns.mine == 0 ? local[i] - 1 : 0;
    }
    space->pivots[p] = info != 0;
    const int code = MPI_Allreduce(MPI_IN_PLACE, space->pivots, p + 1, MPI_INT, MPI_MAX,
                                   team_communicator(&space->group));
    return mpi_succeeds(&space->group, code) && space->pivots[p] == 0;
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

static void open_blocks(block_space *space, int run)
{
    space->grid = grid_open(&space->group, space->p, run);
    space->tiling = space->grid.tiling;
    space->ops.multiply = multiply;
    space->ops.divide = divide;
}

static void reduce_to_hessenberg(const team *ranks, const process_grid *grid, int n, double *local,
                                 gbqd_error *error)
{
    const int one = 1;
    int work_size = -1;
    int info = 0;
    double wanted = 0;
    pdgehrd_(&n, &one, &n, local, &one, &one, grid->descriptor, &wanted, &wanted, &work_size,
             &info);
    work_size = (int)wanted;
    double *tau = allocate(error, (gbqd_index)n + work_size, sizeof(double));
    if (team_agree(ranks, error) == GBQD_OK) {
        pdgehrd_(&n, &one, &n, local, &one, &one, grid->descriptor, tau, tau + n, &work_size,
                 &info);
    }
    if (info != 0) {
        error_record(error, GBQD_ERROR_SYSTEM, "ScaLAPACK's pdgehrd refuses its argument %d",
                     -info);
    }
    free(tau);
}

const grid_algebra SCALAPACK = {grid_open, grid_close, open_blocks, reduce_to_hessenberg};
