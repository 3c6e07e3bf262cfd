/* The arithmetic of one block row: the paper's Algorithm 1, and the change of basis.
 *
 * A pass refactors R L as L' R' for one upper and one lower factor. That is the step of both
 * lattices: Toda-II takes the lower factors in turn, Toda-I the upper ones. */
#ifndef GBQD_SWEEP_RECURRENCE_H
#define GBQD_SWEEP_RECURRENCE_H

#include "block/block.h"

typedef struct {
    double *q;
    double *e;
    double *b;      /* NULL for the identity */
    double *next_q; /* of the row below, as the pass before left it */
} lattice_row;

/* Blocks that pass from row to row. */
typedef struct {
    double *carry;   /* d */
    double *basis;   /* G of the row in hand; it follows d in memory, and in a message */
    double *inverse; /* G^-1 */
    double *spare[2];
} row_work;

/* One row of a pass. `carry` holds d for this row, and on return d for the next.
 * False when the new q is singular. */
bool step_row(const block_space *space, const lattice_row *row, const row_work *work);

/* Sets G^-1 from G. False when that is singular. */
bool invert_basis(const block_space *space, const row_work *work);

/* Replaces q by G^-1 q G, with G its own left factor, which stays in `work`. */
bool change_basis_of_q(const block_space *space, double *q, const row_work *work);

/* Moves the row's b and its `lowers` blocks e, which lie side by side, and then next_q, to the new
 * basis. `work` holds G of this row, and on return G of the next. */
bool change_basis_of_row(const block_space *space, const lattice_row *row, int lowers,
                         const row_work *work);

/* |b| |e| / |q|, with the e summed and the smaller of the two q: the relative effect that
 * dropping the e would have. NaN if a block is not finite. */
double row_coupling(const block_space *space, const lattice_row *row, int lowers);

#endif
