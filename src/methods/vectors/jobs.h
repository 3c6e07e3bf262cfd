/* Which eigenvectors are wanted, which belong together, and which worker computes each. */
#ifndef GBQD_VECTORS_JOBS_H
#define GBQD_VECTORS_JOBS_H

#include "methods/vectors/vectors.h"

enum {
    NO_JOB = -1,
    NO_OWNER = -1 /* the vector is the conjugate of the one before it */
};

typedef struct {
    int owner;           /* a thread; the same throughout a cluster */
    gbqd_index previous; /* the job before it in its cluster */
    gbqd_index next;
    double offset; /* as in vector_request */
} vector_job;

/* Sets result->count and result->index. Not collective. */
gbqd_status choose_eigenvalues(const spectrum *found, const vector_choice *choice,
                               eigenvectors *result, gbqd_error *error);

typedef struct {
    const spectrum *found;
    double norm; /* of A, over that of any B */
    bool real;
} job_source;

/* One job for each chosen eigenvalue; release them with free(). */
vector_job *plan_jobs(const job_source *source, const eigenvectors *chosen, int threads,
                      gbqd_error *error);

/* The jobs of a rank. No cluster and no pair is cut. */
span jobs_of_rank(const vector_job *jobs, gbqd_index count, const team *ranks);

#endif
