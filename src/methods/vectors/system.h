/* The matrix as the vector kernels want it: the prepared parts in their true orientation, or in
 * that of the adjoint, with the entries that join them and with low terms. */
#ifndef GBQD_VECTORS_SYSTEM_H
#define GBQD_VECTORS_SYSTEM_H

#include "methods/task.h"

/* The second terms of the numbers. Each is this many times `to_low` after the first. */
typedef enum {
    LOW_PLAIN = 1,
    LOW_COARSE, /* with every entry moved by about COARSE_DITHER of itself */
    LOW_FINE    /* likewise by FINE_DITHER, which is a few roundings of double-double */
} low_kind;

/* Far above the rounding of double-double, and yet so small that a vector follows it linearly. */
#define COARSE_DITHER 0x1p-73
#define FINE_DITHER 0x1p-101

typedef struct {
    gbqd_index at; /* among the numbers */
    int32_t column;
    int32_t exponent; /* the entry is that number times this power of two; 0 within a part */
} system_entry;

/* The entries as the user has them, over a power of two. */
typedef struct {
    gbqd_index exponent;
    double norm; /* Frobenius, after that division */
} user_scale;

typedef enum {
    SYSTEM_RIGHT,
    SYSTEM_ADJOINT,
    SYSTEM_OF_PARTS /* for eigenvalues alone: without the joins, and without the user's scaling */
} system_kind;

/* The parts are block lower triangular, and none is wider below its diagonal than above. */
typedef struct {
    /* Its `entries` are the parts, and then the joins. Row i of the user is at `place[i]`, and a
     * component of the user's vector is that of ours times 2^scale. */
    prepared bands;
    system_kind kind;
    bool has_wide_joins; /* beyond what plain doubles can be multiplied by */
    gbqd_index *start; /* of each row among the `entries`, which are not zero or on the diagonal */
    system_entry *entries;
    band user; /* its `entries` are one for each of those, in planes */
    user_scale of_a;
    user_scale of_b;
    const sparse *polynomial;    /* the input, if it stands for one; then also */
    user_scale *of_coefficients; /* for each power */
    node_memory store;           /* of `start`, `entries` and `user` */
} vector_system;

/* The task's problem must have been prepared with its parts. The eigenvalues keep their unit. Free
 * the system after a failure too. Collective. */
gbqd_status system_create(const solve_task *task, system_kind kind, vector_system *system,
                          gbqd_error *error);
void system_free(vector_system *system);

/* The system's number of a prepared part. */
static inline gbqd_index system_part(const vector_system *system, gbqd_index part)
{
    return system->kind == SYSTEM_ADJOINT ? system->bands.count - 1 - part : part;
}

static inline span rows_of_parts(const vector_system *system, span parts)
{
    const band *first = system->bands.parts + parts.first;
    return (span){first->first,
                  first[parts.count - 1].first + first[parts.count - 1].order - first->first};
}

#endif
