/* Some sweeps of the reduction as a pipelined wavefront.
 *
 * The columns that are left are cut into slices of whole blocks, one for each rank or for each of
 * its lanes, and each slice is one sweep behind the one above it. After a sweep it hands its
 * transforms down. It hands its first column up, because the blocks move on by one column a sweep.
 * In the sweeps of division.h they move up instead, and the last column goes down. */
#ifndef GBQD_REDUCTION_PIPELINE_H
#define GBQD_REDUCTION_PIPELINE_H

#include "methods/reduction/chase.h"

/* The work between two times at which the pipeline is empty. */
typedef struct {
    gbqd_index first; /* the column at which the first sweep's first block starts */
    int sweeps;
    uint64_t stir; /* if not 0, the key of random transforms that start the only sweep */
    bool divides;
} pipeline_stage;

/* Work space that a rank keeps from stage to stage. Starts as {0}. */
typedef struct {
    double *numbers;
    gbqd_index count;
} pipeline_space;

typedef struct {
    const team *ranks;
    instruction_set instructions;
    column_shape shape;
    double negligible;
    slice *store;
    pipeline_space *space;
    const double *starts; /* on rank 0, of the sweeps of a stage that divides */
} pipeline;

/* The quickest way through a stage, by the model. */
typedef struct {
    const chase_kernel *kernel;
    int workers;       /* the ranks that take part */
    gbqd_index blocks; /* of each slice, which passes them all in each of the */
    gbqd_index steps;
    double seconds;
} pipeline_layout;

pipeline_layout pipeline_lay_out(const column_shape *shape, pipeline_stage stage, int ranks,
                                 instruction_set instructions);

/* Leaves the store as it is. The columns that the stage has changed come out in `result`,
 * which lies in the work space. Collective. */
gbqd_status pipeline_run(const pipeline *line, pipeline_stage stage, slice *result,
                         gbqd_error *error);

#endif
