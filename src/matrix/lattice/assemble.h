/* Multiplying out the factors of a lattice. */
#ifndef GBQD_LATTICE_ASSEMBLE_H
#define GBQD_LATTICE_ASSEMBLE_H

#include "matrix/band/sparse.h"
#include "matrix/lattice/lattice.h"

/* The product A of the factors is 2^exponent D M D^-1, where D is 2^row_exponent[m] on block row m.
 * A itself can overflow where its factors do not, so it is never formed. */
typedef struct {
    sparse matrix;       /* M */
    double complex *low; /* for each entry, what rounding has left out; NULL unless asked for */
    int exponent;
    gbqd_index *row_exponent; /* n */
} assembled;

/* Each rank multiplies out the rows that it holds, which are whole blocks and follow those of the
 * rank before. Rank 0 gets `matrix`, and `low` if it is asked for `exactly`; all get the exponents.
 * Sums are carried in twice the working precision, so each entry is rounded once, however much
 * cancels. Collective; an earlier failure on one rank is agreed first. */
gbqd_status lattice_assemble(const team *ranks, const lattice *factors, bool exactly,
                             assembled *result, gbqd_error *error);

void assembled_free(assembled *result);

#endif
