/* Built-in families of problems. */
#ifndef GBQD_MATRIX_GENERATE_H
#define GBQD_MATRIX_GENERATE_H

#include "matrix/problem.h"

typedef struct {
    const char *name;
    gbqd_index theta;
    gbqd_index n;
    gbqd_index p;
    gbqd_index seed;
} generator_request;

/* The same problem at any rank count; a rank makes only its own rows of a lattice. Collective. */
gbqd_status problem_generate(const team *ranks, const generator_request *request, problem *result,
                             gbqd_error *error);

#endif
