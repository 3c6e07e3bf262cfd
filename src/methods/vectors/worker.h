/* What a thread has for finding vectors, and the two ways in which it does. Private to vectors/. */
#ifndef GBQD_VECTORS_WORKER_H
#define GBQD_VECTORS_WORKER_H

#include "methods/vectors/pairs.h"

typedef struct {
    double *numbers;
    gbqd_index size;
} scratch;

typedef struct {
    const vector_system *system;
    instruction_set instructions;
    const lane_kernels *lanes;
    bool is_hermitian;  /* as it was given */
    bool has_more_bits; /* than double-double, which the entries must have too */

    vector_batch batch;
    scratch work;
    scratch arrays[2];  /* in lanes */
    scratch four_terms; /* the system's numbers */
    scratch of_polynomial;
    gbqd_error *error;
} vector_worker;

/* NULL after a failure. What it held is lost if it has to grow. */
double *scratch_reserve(vector_worker *worker, scratch *room, gbqd_index size);

/* Sets the batch from pairs of the same parts and field, with room for its arrays and for a kernel
 * whose `work_size` may be NULL. There are at most as many as lanes. Returns whether it has that
 * room. */
bool batch_open(vector_worker *worker, eigenpair *const *pairs, int count,
                gbqd_index (*work_size)(const vector_batch *));

/* Normalises the first array, and gives it to the pairs that are not NULL, with their residuals.
 * Their vectors are as `layout` says, whose `to` is not used. */
void batch_deliver(vector_worker *worker, eigenpair *const *pairs, int count,
                   const vector_outlet *layout);

static inline term_planes planes_of_system(const vector_system *system, low_kind low)
{
    return (term_planes){system->bands.entries, low * system->bands.parts->to_low};
}

/* The layout of a vector with all the rows of its pair's parts, in the system's order. */
static inline vector_outlet raw_layout(const vector_system *system, const eigenpair *pair)
{
    return (vector_outlet){.count = rows_of_parts(system, pair->parts).count,
                           .real = pair->is_real};
}

/* memory.c. Of a thread, for each lane: an LU in double precision, or a tridiagonal's arrays. */
double vector_lane_bytes(const solve_task *task);

/* The widest whose factors fit. */
instruction_set vector_instructions(const solve_task *task);

void worker_free(vector_worker *worker);

/* simple.c. The vectors of eigenvalues that are apart from all others, as many as there are lanes.
 */
void find_simple(vector_worker *worker, eigenpair *const *pairs, int count,
                 const vector_outlet *layout);

/* twisted.c. A try at those of a tridiagonal part. */
void find_twisted(vector_worker *worker, eigenpair *const *pairs, int count,
                  const vector_outlet *layout);

/* simple.c. The same for copies, by the quickest way alone: each gets some vector of its
 * eigenspace, or an infinite error. It starts from their vectors if those are `given`. */
void find_in_eigenspace(vector_worker *worker, eigenpair *const *pairs, int count, bool given);

/* units.c. The raw vectors of some units, which lie side by side, as the pairs do. */
void find_units(vector_worker *worker, eigenpair *pairs, gbqd_index count);

/* copies.c. Goes on from find_in_eigenspace() for one group of copies. */
void finish_copies(vector_worker *worker, eigenpair *pairs, gbqd_index count);

/* The error of a vector that is right but for its rounding, and of one that says nothing. */
#define ROUNDED_VECTOR (2 * DBL_EPSILON)
#define UNKNOWN_VECTOR 1.0

/* A vector is no better than its residual: two solves can agree on a wrong one. */
void doubt_by_residual(eigenpair *pair);

#endif
