/* Shapes of arrays in files, and their rectangular parts. The last axis runs fastest. */
#ifndef GBQD_HDF5_ARRAY_BOX_H
#define GBQD_HDF5_ARRAY_BOX_H

#include "base/team/team.h"

enum {
    MAX_AXES = 4,
    ARRAY_NAME_SIZE = 64,   /* a group of ours and the name of a record's field */
    PIECE_NUMBERS = 1 << 17 /* 1 MB of doubles: a good size for a disk, and longer than any p */
};

typedef struct {
    int axes;
    gbqd_index size[MAX_AXES];
} array_shape;

/* An array with fewer axes has the last of these; the first ones are then {0, 1}. */
typedef struct {
    span axis[MAX_AXES];
} array_box;

array_box box_whole(const array_shape *shape);
gbqd_index box_size(const array_box *box);

/* A box is cut into pieces of at most PIECE_NUMBERS numbers that are consecutive in it. */
gbqd_index box_piece_count(const array_box *box);
array_box box_piece(const array_box *box, gbqd_index index);

/* How many numbers of the whole array come before the first one of `box`. */
gbqd_index box_offset(const array_box *box, const array_shape *shape);

#endif
