/* The BLACS and ScaLAPACK routines that we call; the library ships no C header. */
#ifndef GBQD_BLOCK_SCALAPACK_H
#define GBQD_BLOCK_SCALAPACK_H

#include "base/team.h"
#include "block/tile.h"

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
    DESCRIPTOR_LENGTH = 9 /* ScaLAPACK's DLEN_ */
};

/* A square matrix dealt out over a team. */
typedef struct {
    int context;
    tile part;
    int descriptor[DESCRIPTOR_LENGTH];
} process_grid;

/* The grid is as square as the team allows, and never wider than tall. Collective. */
process_grid process_grid_open(const team *ranks, int order, int run);
void process_grid_close(const process_grid *grid);

#endif
