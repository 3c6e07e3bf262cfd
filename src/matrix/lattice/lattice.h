/* A product of block bidiagonal factors, or the block rows of it that one rank holds.
 *
 *   Toda-II:  J = L(0) ... L(theta-1) R      theta lower factors (e), one upper factor (q, b)
 *   Toda-I:   K = B A(theta-1) ... A(0)      one lower factor (epsilon), theta upper ones (omega)
 *
 * Both are "the lower factors in rising order, then the upper factors in falling order", and the
 * code calls the blocks of both e and q. Rows count from 0 here and from 1 in files and messages.
 * Row m holds q_m, the e_m below it and the b_m to its right; in the last row those are zero. */
#ifndef GBQD_LATTICE_LATTICE_H
#define GBQD_LATTICE_LATTICE_H

#include "base/block/tile.h"
#include "base/team/team.h"

typedef enum {
    TODA_II,
    TODA_I
} lattice_kind;

typedef struct {
    lattice_kind kind;
    int theta;
    int p;
    bool has_b; /* otherwise every b is the identity, as it always is in Toda-I */
    gbqd_index n;
} lattice_shape;

typedef struct {
    lattice_shape shape;
    span rows;   /* may be empty */
    tile tiling; /* of each block, stored by columns */
    double *data;
    double *imag; /* laid out as `data`; NULL on all ranks for a real lattice */
} lattice;

static inline int lattice_uppers(const lattice_shape *shape)
{
    return shape->kind == TODA_I ? shape->theta : 1;
}

static inline int lattice_lowers(const lattice_shape *shape)
{
    return shape->kind == TODA_I ? 1 : shape->theta;
}

/* The blocks of a row, in storage order: the q, the e, then b. */
static inline int lattice_slots(const lattice_shape *shape)
{
    return shape->theta + 1 + shape->has_b;
}

static inline double *lattice_block(const lattice *factors, int slot, gbqd_index m)
{
    gbqd_index block = (m - factors->rows.first) * lattice_slots(&factors->shape) + slot;
    return factors->data + block * tile_size(&factors->tiling);
}

static inline double *lattice_q(const lattice *factors, int i, gbqd_index m)
{
    return lattice_block(factors, i, m);
}

static inline double *lattice_e(const lattice *factors, int i, gbqd_index m)
{
    return lattice_block(factors, lattice_uppers(&factors->shape) + i, m);
}

/* NULL for the identity. */
static inline double *lattice_b(const lattice *factors, gbqd_index m)
{
    return factors->shape.has_b ? lattice_block(factors, factors->shape.theta + 1, m) : NULL;
}

/* The numbers in `data`. */
static inline gbqd_index lattice_size(const lattice *factors)
{
    return factors->rows.count * lattice_slots(&factors->shape) * tile_size(&factors->tiling);
}

/* The imaginary parts as a real lattice, which borrows them; {0} if there are none. */
static inline lattice lattice_imaginary(const lattice *factors)
{
    return factors->imag
               ? (lattice){factors->shape, factors->rows, factors->tiling, factors->imag, NULL}
               : (lattice){0};
}

/* Gives it imaginary parts of zero, unless it has some. Not collective. */
gbqd_status lattice_make_complex(lattice *factors, gbqd_error *error);

/* Makes it real on all ranks if no imaginary part is other than zero, and complex on all otherwise.
 * Collective. */
gbqd_status lattice_settle_field(const team *ranks, lattice *factors, gbqd_error *error);

/* Refuses, as bad input from `source`, sizes that are not positive, are past the limits, or would
 * not fit in memory when shared among `ranks` ranks. */
gbqd_status lattice_check_size(gbqd_index theta, gbqd_index n, gbqd_index p, int ranks,
                               const char *source, gbqd_error *error);

/* All blocks zero. */
gbqd_status lattice_create(lattice *factors, const lattice_shape *shape, span rows, tile tiling,
                           gbqd_error *error);

/* This rank's even share of the rows, in whole blocks: how every input is held. Not collective. */
gbqd_status lattice_create_share(lattice *factors, const lattice_shape *shape, const team *ranks,
                                 gbqd_error *error);

void lattice_free(lattice *factors);

/* Fills each rank's `to` from the ranks' `from`, which hold every wanted number exactly once
 * between them, imaginary parts included. Any rows and tiles will do. Collective; an earlier
 * failure on one rank is agreed first, so `to` may be a lattice whose creation failed. */
gbqd_status lattice_redistribute(const team *ranks, const lattice *from, lattice *to,
                                 gbqd_error *error);

/* Creates `slab` with whole blocks of the rows that this rank asks for. Collective. */
gbqd_status lattice_fetch(const team *ranks, const lattice *from, span rows, lattice *slab,
                          gbqd_error *error);

/* The same, with all rows for rank 0 and none for the others. */
static inline gbqd_status lattice_gather(const team *ranks, const lattice *from, lattice *whole,
                                         gbqd_error *error)
{
    return lattice_fetch(ranks, from, (span){0, ranks->rank == 0 ? from->shape.n : 0}, whole,
                         error);
}

#endif
