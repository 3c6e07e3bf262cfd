/* The computations behind the public functions on one polynomial, each a mp_task's `compute`. */
#ifndef GBQD_MOMENTS_QUERY_H
#define GBQD_MOMENTS_QUERY_H

#include "matrix/moments/moment_lattice.h"

typedef struct {
    lattice_request of; /* shape.n is the degree, and shape.kind tells P from Q */
    gbqd_index j;       /* of a recurrence coefficient */
    const double *points;
    gbqd_index point_count;
    int parts; /* of a point and a value: 1 if real, 2 if complex */
} query;

void query_norm(mp_run *run, const void *request, mpfr_ptr results);
void query_coefficients(mp_run *run, const void *request, mpfr_ptr results);
void query_values(mp_run *run, const void *request, mpfr_ptr results);
void query_recurrence(mp_run *run, const void *request, mpfr_ptr results);
void query_christoffel(mp_run *run, const void *request, mpfr_ptr results);
void query_geronimus(mp_run *run, const void *request, mpfr_ptr results);
void query_lattice(mp_run *run, const void *request, mpfr_ptr results);

#endif
