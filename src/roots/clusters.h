/* Finding estimates that lie close together. */
#ifndef GBQD_ROOTS_CLUSTERS_H
#define GBQD_ROOTS_CLUSTERS_H

#include "roots/estimates.h"

typedef struct {
    gbqd_index head;  /* the slot whose entry describes the cluster; the rest is valid there */
    gbqd_index roots; /* its eigenvalues, with the conjugates if it touches the real axis */
    bool on_axis;
    double complex sum;
    double complex low; /* corners of the box around it */
    double complex high;
    double clearance; /* from its head to the nearest estimate outside, once that is measured */
} cluster;

/* Joins two estimates, or a pair and its conjugate, when either reaches the other. One with a
 * negative reach is joined to none, and counts as one root. `items` has no empty slot. Returns an
 * entry for each. */
cluster *clusters_find(const estimate *items, gbqd_index count, const double *reach, bool symmetric,
                       gbqd_error *error);

/* Whether that would find one with several roots, for a fraction of its cost. */
bool clusters_exist(const estimate *items, gbqd_index count, const double *reach,
                    gbqd_error *error);

/* Of those that have several roots. */
void clusters_measure_clearance(const estimate *items, gbqd_index count, cluster *all,
                                gbqd_error *error);

#endif
