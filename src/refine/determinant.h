/* f(z) = det(A - z I) of the input, or of a principal submatrix, on one rank.
 *
 * It can also be evaluated under dither: with every entry moved by a few roundings, in one of
 * several fixed patterns. How far a root moves then is how far rounding can have moved it. */
#ifndef GBQD_REFINE_DETERMINANT_H
#define GBQD_REFINE_DETERMINANT_H

#include "refine/kernels.h"
#include "refine/scaled.h"

typedef struct {
    const prepared *matrix;
    lattice factors; /* when it has rows, f comes from these, and not from the entries */
    instruction_set instructions;
    double *work;
    double *dithered; /* a copy of the entries or factors, under the pattern `dither` */
    int dither;
    double rows_evaluated; /* summed over the points */
} determinant;

/* `factors`, a whole Toda-II lattice of the same matrix, may be NULL. It is copied, and divided by
 * 2^exponent as the matrix has been. Free the result after a failure too. */
gbqd_status determinant_create(determinant *f, const prepared *matrix, const lattice *factors,
                               int exponent, instruction_set instructions, gbqd_error *error);
void determinant_free(determinant *f);

/* Rows count through all parts of the matrix. */
typedef struct {
    span rows;
    int dither; /* 0 for none */
    int count;  /* lanes in use; the others repeat one of these */
    point_batch z;
} determinant_request;

void determinant_evaluate(determinant *f, const determinant_request *request, scaled_batch *result,
                          gbqd_error *error);

/* The model's time for one complex point on a band, or on all of f. */
double band_point_seconds(gbqd_index order, gbqd_index lower, gbqd_index upper);
double determinant_seconds(const determinant *f, span rows);

/* The part that holds a row. */
const band *part_of_row(const prepared *matrix, gbqd_index row);

static inline scaled scaled_lane(const scaled_batch *batch, int lane)
{
    return (scaled){complex_of(batch->mantissa.real[lane], batch->mantissa.imag[lane]),
                    batch->exponent[lane]};
}

#endif
