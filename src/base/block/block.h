/* Operations on p x p blocks, behind one interface with three back ends.
 * A block is this rank's tile of it. Operations are collective over the group. */
#ifndef GBQD_BLOCK_BLOCK_H
#define GBQD_BLOCK_BLOCK_H

#include "base/block/grid.h"
#include "base/instructions.h"

/* For a group of one rank. Larger groups always use ScaLAPACK. */
typedef enum {
    BACKEND_AUTO,
    BACKEND_SIMD,
    BACKEND_LAPACK
} block_backend;

typedef struct block_space block_space;
struct product;

typedef struct {
    /* c = a b; c is neither a nor b. */
    void (*multiply)(const block_space *space, double *c, const double *a, const double *b);
    /* c = a + sign b. */
    void (*add)(const block_space *space, double *c, const double *a, double sign, const double *b);
    /* x = a q^-1; x is neither a nor q. False when q is singular. */
    bool (*divide)(const block_space *space, double *x, const double *a, const double *q);
} block_ops;

struct block_space {
    block_ops ops;
    int p;
    tile tiling;
    gbqd_index size; /* of a tile */
    team group;
    double *work; /* a tile, then p numbers */
    int *pivots;
    void (*product)(const struct product *job); /* ours or the BLAS's */
    process_grid grid;                          /* when the group has several ranks */
};

typedef struct {
    int p;
    block_backend backend;
    instruction_set instructions;
    int grid_block; /* 0 or less for the default */
} block_request;

/* Collective over the group. Free the space after a failure too. */
gbqd_status block_space_create(block_space *space, const team *group, const block_request *request,
                               gbqd_error *error);
void block_space_free(block_space *space);

/* The back end that block_space_create() takes for a group of this size. */
const char *block_backend_name(const block_request *request, int group_size);

/* The Frobenius norm, without overflow or underflow; NaN if an entry is not finite. */
double block_norm(const block_space *space, const double *a);

/* The largest modulus on the diagonal, of this rank's entries. Not collective. */
double block_diagonal_peak(const block_space *space, const double *a);

void block_copy(const block_space *space, double *to, const double *from);

#endif
