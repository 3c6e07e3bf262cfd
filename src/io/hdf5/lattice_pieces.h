/* Turning a distributed lattice into pieces of its datasets, in the order of the file. Tiles would
 * make for tiny scattered writes, so the ranks put whole pieces together first. */
#ifndef GBQD_HDF5_LATTICE_PIECES_H
#define GBQD_HDF5_LATTICE_PIECES_H

#include "io/hdf5/lattice_arrays.h"

typedef struct {
    span rows;
    tile tiling;
} lattice_holding;

typedef struct {
    const team *ranks;
    const lattice *factors;
    lattice_holding *holdings; /* of every rank */
    bool tiled;
    double *numbers; /* the piece */
    double *outgoing;
    double *incoming;
} piece_maker;

/* Collective. Whatever this returns, end with piece_maker_free(). */
gbqd_status piece_maker_create(piece_maker *maker, const team *ranks, const lattice *factors,
                               gbqd_error *error);
void piece_maker_free(piece_maker *maker);

/* How often this rank must call piece_make() for the ranks to cover `array` between them. */
gbqd_index piece_rounds(const piece_maker *maker, const lattice_array *array);

/* Fills `numbers` and returns their place, which may be empty. Collective. */
array_box piece_make(const piece_maker *maker, const lattice_array *array, gbqd_index round);

#endif
