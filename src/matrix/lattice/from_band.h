/* Factoring a band as a lattice. */
#ifndef GBQD_LATTICE_FROM_BAND_H
#define GBQD_LATTICE_FROM_BAND_H

#include "base/block/block.h"
#include "matrix/band/prepare.h"
#include "matrix/lattice/lattice.h"

/* The lattice is A - origin I, with as many more rows as make the order a multiple of p. They are
 * joined to nothing, and give A the eigenvalue `filler`. */
typedef struct {
    double origin;
    double filler;
} band_origin;

/* The least multiple of `unit` for which the parts, side by side, are block tridiagonal.
 *
 * That is theta = 1. Cutting the wider side into theta factors of smaller blocks would need its
 * outermost blocks inverted, and would save nothing: the sweeps needed grow as their cost falls. */
lattice_shape band_lattice_shape(const prepared *matrix, gbqd_index unit);

/* An origin left of every Gershgorin disc, so that the factors exist and do not grow. */
band_origin band_safe_origin(const prepared *matrix);

typedef struct {
    const prepared *matrix;
    lattice_shape shape;
    band_origin place;
    block_request blocks; /* all but its p */
} band_factoring;

/* This rank's even share of the lattice, which has b. Collective. */
gbqd_status lattice_from_band(const band_factoring *request, const team *ranks, lattice *result,
                              gbqd_error *error);

#endif
