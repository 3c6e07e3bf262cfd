/* The inertia of A - z B for a Hermitian form: the count of its eigenvalues below z.
 *
 * It comes from L D L^H without pivoting. The rounding of that is a change of the matrix which a
 * diagonal dominates: some roundings of all that has been added into each pivot. Moving every pivot
 * down by that much therefore gives a count that is surely not too low, and moving it up one that
 * is not too high. The two bracket an eigenvalue as closely as its entries fix it, unless pivots
 * grow. */
#ifndef GBQD_DETERMINANT_INERTIA_H
#define GBQD_DETERMINANT_INERTIA_H

#include "base/double_double.h"
#include "base/instructions.h"
#include "matrix/band/prepare.h"

typedef enum {
    COUNT_AT_MOST = -1, /* the true count is at most the one found */
    COUNT_PLAIN,
    COUNT_AT_LEAST
} count_side;

typedef struct {
    double_double z;
    count_side side;
    gbqd_index below;
    double log_f; /* log2 |det(A - z B)| */
} inertia;

typedef struct {
    /* Sets `below` and `log_f` of each point. `work` has inertia_work_size() numbers. */
    void (*count)(const band *form, inertia *points, gbqd_index count, double *work);
} inertia_kernel;

/* The form must have as many terms. */
SIMD_DECLARE(inertia_kernel, inertia_kernel);
SIMD_DECLARE(inertia_kernel, inertia_kernel_2_terms);
SIMD_DECLARE(inertia_kernel, inertia_kernel_4_terms);

static inline const inertia_kernel *inertia_kernel_for(int terms, instruction_set set)
{
    return terms == 1   ? SIMD_CHOOSE(inertia_kernel, set)
           : terms == 2 ? SIMD_CHOOSE(inertia_kernel_2_terms, set)
                        : SIMD_CHOOSE(inertia_kernel_4_terms, set);
}

static inline gbqd_index inertia_work_size(const band *form, int terms)
{
    return (form->lower + 1L) * (form->lower + 4) * (form->to_imag ? 2 : 1) * terms * 8;
}

/* Points that take about as long as one does. It must not depend on the processor, as results do on
 * it. */
static inline int inertia_lanes(const band *form, int terms)
{
    return form->lower == 1 ? 16 / terms : 4;
}

/* The share of a pivot's terms by which it is moved. A tridiagonal's takes a rounding more, since
 * it is a ratio of minors. */
static inline double inertia_rounding(const band *form, int terms)
{
    const double of_operation = terms == 1 ? 0x1p-53 : terms == 2 ? 0x1p-104 : 0x1p-204;
    return of_operation * (3 + (form->lower == 1 ? 2 : form->lower) + (form->to_imag ? 2 : 0));
}

#endif
