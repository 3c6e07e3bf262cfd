/* The lattices that the steps between adjacent families make up. Toda-I belongs to the P_n and
 * Toda-II to the Q_n. */
#ifndef GBQD_MOMENTS_MOMENT_LATTICE_H
#define GBQD_MOMENTS_MOMENT_LATTICE_H

#include "matrix/lattice/lattice.h"
#include "matrix/moments/family.h"

typedef struct {
    gbqd_moment_data source;
    lattice_shape shape;
    gbqd_index alpha;
} lattice_request;

/* The request for a file's lattice, or bad input when its sizes rule one out. */
gbqd_status lattice_request_of(const moment_text *text, lattice_kind kind, lattice_request *request,
                               gbqd_error *error);

/* A factor list holds the q or omega as [uppers][n], then the e or epsilon as [lowers][n - 1].
 * These give the index of a block in it, with m from 0, and the number of its blocks. */
static inline gbqd_index upper_index(const lattice_shape *shape, int i, gbqd_index m)
{
    return i * shape->n + m;
}

static inline gbqd_index lower_index(const lattice_shape *shape, int i, gbqd_index m)
{
    return lattice_uppers(shape) * shape->n + i * (shape->n - 1) + m;
}

static inline gbqd_index factor_count(const lattice_shape *shape)
{
    return lower_index(shape, lattice_lowers(shape), 0);
}

/* How far alpha moves in a Christoffel step and in a Geronimus step. */
static inline int christoffel_shift(const lattice_shape *shape)
{
    return lattice_lowers(shape);
}

static inline int geronimus_shift(const lattice_shape *shape)
{
    return lattice_uppers(shape);
}

/* Sets a block of zeros to the coefficient of a step: norm inverse for Toda-I, and
 * (inverse norm)^T for Toda-II. */
void step_coefficient(mp_run *run, const lattice_shape *shape, mpfr_srcptr norm,
                      mpfr_srcptr inverse, mpfr_ptr result);

/* Fills a factor list of zeros. False when the run cannot go on. */
bool moment_lattice_factors(mp_run *run, const lattice_request *request, mpfr_ptr factors);

#endif
