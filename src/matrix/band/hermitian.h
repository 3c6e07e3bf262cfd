/* Matrices that are Hermitian, or become so under a diagonal similarity; and Hermitian pencils with
 * a positive definite B. Their eigenvalues are real, and inertia counts them. */
#ifndef GBQD_BAND_HERMITIAN_H
#define GBQD_BAND_HERMITIAN_H

#include "matrix/band/prepare.h"

typedef enum {
    SYMMETRY_NONE,
    SYMMETRY_NEARLY,  /* each part is of this kind, but for the rounding of its entries */
    SYMMETRY_SIMILAR, /* each part is of this kind exactly */
    SYMMETRY_EXACT    /* the matrix or pencil is Hermitian as it was given */
} symmetry_kind;

typedef struct {
    symmetry_kind kind;
    double skew;              /* the norm of what the Hermitian form leaves out of A, */
    double b_skew;            /* and of B */
    bool is_stored_symmetric; /* real, no pencil, and the prepared entries mirror each other */
} symmetry;

/* The one test of symmetry. */
symmetry prepared_symmetry(const prepared *matrix, gbqd_error *error);

/* Whether each row of a part was scaled as its column was, which keeps it Hermitian. */
bool part_is_congruent(const prepared *matrix, const band *part);

/* Entry (i, j) of a part in the scaling in which it was given. A pencil's is then scaled alike on
 * both sides, which brings the diagonal of B near 1. */
double complex unscaled_entry(const prepared *matrix, const band *part, bool of_b, gbqd_index i,
                              gbqd_index j);

/* For a matrix that has a symmetry: the lower triangles of Hermitian parts with its eigenvalues, in
 * so many doubles a number. A pencil's B has a diagonal near 1. It has no `place` and no scales. */
gbqd_status hermitian_form(const prepared *matrix, int terms, prepared *form, gbqd_error *error);

/* The largest sum of moduli in a row of a form's part: of A, or of B. */
double hermitian_norm(const band *form, bool of_b);

/* A or B of a form's part as LAPACK stores a lower band of that `width`, real or complex; release
 * it with free(). */
double *hermitian_packed(const band *form, bool of_b, int width, gbqd_error *error);

#endif
