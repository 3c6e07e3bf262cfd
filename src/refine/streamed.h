/* det(J - z I) of a lattice that stays distributed: its rows pass every rank in turn. */
#ifndef GBQD_REFINE_STREAMED_H
#define GBQD_REFINE_STREAMED_H

#include "base/pace.h"
#include "lattice/lattice.h"
#include "refine/scaled.h"

/* Each rank brings its own points, or none. `radius` is about the spectral radius. Collective. */
gbqd_status streamed_determinants(pace *clock, const lattice *factors, double radius,
                                  const double complex *z, int count, scaled *f, gbqd_error *error);

#endif
