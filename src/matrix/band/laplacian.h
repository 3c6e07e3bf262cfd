/* The banded Laplacian system of a weighted least-squares problem on differences:
 * find the x that minimises the sum of weight (x_j - x_i - target)^2 over links i < j.
 * Ranks hold slices of its rows, and eliminate them one after another. */
#ifndef GBQD_BAND_LAPLACIAN_H
#define GBQD_BAND_LAPLACIAN_H

#include "base/team/team.h"

typedef struct {
    const team *ranks;
    gbqd_index order;
    span own;          /* the rows that this rank eliminates */
    span held;         /* those and the ones that they reach, whose links it must set */
    gbqd_index reach;  /* the largest j - i */
    gbqd_index margin; /* unused places before each row */
    gbqd_index stride; /* from link (i, j) to link (i + 1, j) */
    double *weight;
    double *pull;   /* weight times target */
    double *shares; /* work space of a wide band */
} laplacian;

/* What `held` will be. */
span laplacian_rows(const team *ranks, gbqd_index order, gbqd_index reach);

gbqd_status laplacian_create(laplacian *system, const team *ranks, gbqd_index order,
                             gbqd_index reach, gbqd_error *error);

/* Removes all links. */
void laplacian_clear(laplacian *system);

static inline gbqd_index laplacian_at(const laplacian *system, gbqd_index i, gbqd_index j)
{
    return system->margin + (i - system->held.first) * system->stride + (j - system->held.first);
}

/* Weights lie between 1 and 1e270. */
static inline void laplacian_link(laplacian *system, gbqd_index i, gbqd_index j, double weight,
                                  double pull)
{
    system->weight[laplacian_at(system, i, j)] = weight;
    system->pull[laplacian_at(system, i, j)] = pull;
}

/* The last x of each connected piece is 0. Overwrites the links. Every rank gets all of x, which
 * does not depend on their count. Collective. */
void laplacian_solve(laplacian *system, double *x);

void laplacian_free(laplacian *system);

#endif
