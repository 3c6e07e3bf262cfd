/* The arithmetic of one block row: the paper's Algorithm 1.
 *
 * A pass refactors R L as L' R' for one upper and one lower factor. That is the step of both
 * lattices: Toda-II takes the lower factors in turn, Toda-I the upper ones. */
#ifndef GBQD_SWEEP_RECURRENCE_H
#define GBQD_SWEEP_RECURRENCE_H

#include "base/block/block.h"

typedef struct {
    double *q;
    double *e;
    double *b;      /* NULL for the identity */
    double *next_q; /* of the row below, as the pass before left it */
} lattice_row;

/* The block that passes from row to row, and room for a product. */
typedef struct {
    double *carry; /* d */
    double *spare;
} row_work;

/* One row of a pass. `carry` holds d for this row, and on return d for the next.
 * False when the new q is singular. */
bool step_row(const block_space *space, const lattice_row *row, const row_work *work);

/* |b| |e| / |q|, with the e summed and the smaller of the two q: the relative effect that
 * dropping the e would have. NaN if a block is not finite. */
double row_coupling(const block_space *space, const lattice_row *row, int lowers);

#endif
