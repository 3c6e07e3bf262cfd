/* What the steps of a round share. Private to refine/. */
#ifndef GBQD_REFINE_ROUND_H
#define GBQD_REFINE_ROUND_H

#include "base/shared_job.h"
#include "refine/refine.h"

#include <float.h>

/* A correction below this, in units of the scale, is rounding even for a symmetric matrix. */
#define QUIET (8 * DBL_EPSILON)

enum {
    /* Patterns of dither. All five give less than a tenth of the true error about once in 10^6. */
    SAMPLES = 5
};

typedef struct {
    span slots;
    gbqd_index count; /* of estimates, which fill the first slots */
    double bound;     /* no eigenvalue has a larger modulus */
    double scale;     /* the spectral radius, kept off zero */
} segment;

/* What a round learns about one estimate. */
typedef struct {
    bool wanted; /* by the next evaluation */
    gbqd_index node;
    scaled product; /* of z_j - z_i */
    double nearest;
    scaled weight;                   /* W */
    double complex samples[SAMPLES]; /* W under dither */
    int sample_count;
} measure;

typedef struct {
    const refinement *job;
    estimate *items;
    gbqd_index order;
    segment *segments;
    measure *measures;
    point_arrays nodes; /* the estimates with their conjugates, segment by segment */
    int number;
    uint64_t key; /* of the estimates at the start of the round */
} round_state;

/* Up to BATCH places, all in one segment. */
typedef struct {
    const segment *part;
    int count;
    gbqd_index places[BATCH];
} batch;

typedef struct {
    gbqd_index count;
    batch *items;
} batch_list;

/* Adds a place to the last batch, unless that is full, is of another segment, or `apart`. */
static inline void batch_add(batch_list *list, const segment *part, gbqd_index place, bool apart)
{
    batch *last = list->count > 0 ? &list->items[list->count - 1] : NULL;
    if (!last || apart || last->part != part || last->count == BATCH) {
        last = &list->items[list->count++];
        *last = (batch){.part = part};
    }
    last->places[last->count++] = place;
}

/* The place of a lane. Lanes past the count repeat the first. */
static inline gbqd_index batch_place(const batch *group, int lane)
{
    return group->places[lane < group->count ? lane : 0];
}

/* Room for the batches of one step. */
static inline batch_list batch_list_create(const round_state *round, gbqd_error *error)
{
    gbqd_index most = round->order / BATCH + 2 * round->job->segment_count + 1;
    return (batch_list){0, allocate(error, most, sizeof(batch))};
}

/* What errors of an eigenvalue near z are measured against. */
static inline double scale_at(const round_state *round, const segment *part, double complex z)
{
    const double smallest_resolved = 1e-250; /* squares of gaps below it leave the range */
    return round->job->relative ? fmax(complex_size(z), smallest_resolved * part->scale)
                                : part->scale;
}

static inline estimate *segment_items(const round_state *round, const segment *part)
{
    return round->items + part->slots.first;
}

/* Spreads estimates that are too close to tell apart over a small circle, and opens them. */
gbqd_status separate(round_state *round, segment *part, gbqd_error *error);

/* For the wanted estimates: sets `product` and `nearest`. Collective. */
gbqd_status measure_products(round_state *round, gbqd_error *error);

/* For the wanted estimates: sets `weight`, or with `dither` from 1 a sample. Collective. */
gbqd_status measure_weights(round_state *round, int dither, gbqd_error *error);

/* Evaluates at the open estimates, and settles those that cannot do better. With `last` it closes
 * the others too, and clears `all_settled` if there were any. Collective. */
gbqd_status judge(round_state *round, bool last, bool *all_settled, gbqd_error *error);

/* Moves the open estimates to the roots of the secular equation. Collective. */
gbqd_status secular_move(round_state *round, gbqd_error *error);

/* With every product measured: opens again the estimates whose bound has grown since they
 * settled, if `may_reopen`, and sets the errors. */
gbqd_status bound_errors(round_state *round, segment *part, bool may_reopen, gbqd_error *error);

#endif
