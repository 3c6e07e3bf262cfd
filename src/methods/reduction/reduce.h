/* From a band to a tridiagonal with the same eigenvalues, in double-double and about 4 N^2 w
 * multiply-adds, or twice as many for a pencil; docs/method.md has the method and its limits. */
#ifndef GBQD_REDUCTION_REDUCE_H
#define GBQD_REDUCTION_REDUCE_H

#include "base/instructions.h"
#include "base/team/shared_job.h"
#include "methods/reduction/columns.h"

/* How far a reduction has come. It starts as {0}, and can be given to any count of ranks. */
typedef struct {
    int stages_done;
    exact_trace trace; /* at the start */
    double usual_jump; /* of the trace in a stage: about one in ten is larger */
    slice columns;
    double *front; /* of division.h, on rank 0 while a pencil is divided */
    gbqd_index front_size;
} reduce_progress;

typedef struct {
    const job_runner *runner;
    instruction_set instructions; /* one that the processor has */
    column_source source;
    /* If not 0, the key of a random similarity that first fills the outer diagonals. Without it the
     * reduction breaks down on most patterns that are not symmetric. Not for a pencil. */
    uint64_t stir;
} reduce_request;

/* Fills `tridiagonal`, which is zero, on every rank; or sets `broken`. It polls whenever `so_far`
 * is all that the rest depends on, and leaves it as {0} unless it is stopped. Collective. */
gbqd_status reduce_band(const reduce_request *request, reduce_progress *so_far,
                        const band *tridiagonal, bool *broken, gbqd_error *error);

void reduce_progress_free(reduce_progress *so_far);

/* By the model, on so many ranks or threads. */
double reduce_seconds(const band *part, bool stirred, int workers, instruction_set instructions);

/* The most that one of them holds. */
double reduce_bytes(const band *part, int workers, instruction_set instructions);

#endif
