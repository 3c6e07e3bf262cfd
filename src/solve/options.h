/* What the user can ask of a solve. */
#ifndef GBQD_SOLVE_OPTIONS_H
#define GBQD_SOLVE_OPTIONS_H

#include "block/backend.h"

typedef enum {
    METHOD_AUTO,
    METHOD_QD,
    METHOD_DENSE
} solve_method;

/* Where METHOD_AUTO takes its starting values from. */
typedef enum {
    ROUTE_AUTO,
    ROUTE_SPLIT,   /* sweeps on the user's lattice until it falls into short segments */
    ROUTE_WINDOWS, /* sweeps with a change of basis, then overlapping windows */
    ROUTE_HALVING,
    ROUTE_DENSE
} solve_route;

typedef enum {
    CHECK_AUTO,
    CHECK_EACH,
    CHECK_PROBES
} check_kind;

enum {
    AUTOMATIC = -1 /* a count that was given as `auto`, or as `none` */
};

typedef struct {
    solve_method method;
    solve_route route;
    check_kind check;
    double tolerance;
    gbqd_index max_sweeps;
    gbqd_index block_size;
    gbqd_index group_size;
    gbqd_index grid_block; /* ScaLAPACK's block size */
    block_backend backend;
    instruction_set instructions;
    double every_seconds; /* these three are 0 for `none` */
    double wall_limit;
    gbqd_index every_sweeps;
} solve_options;

#endif
