/* Values of f at scattered points, on any of its parts. */
#ifndef GBQD_LOCAL_SAMPLES_H
#define GBQD_LOCAL_SAMPLES_H

#include "determinant/evaluator.h"

/* Starts as {0}. */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    span *rows;
    double complex *z;
    scaled *values; /* once they have been taken */
} sample_list;

/* Points of the same rows share the lanes of a vector if they follow each other. */
void samples_add(sample_list *list, span rows, double complex z, gbqd_error *error);

/* An evaluator, and who runs it. */
typedef struct {
    const job_runner *runner;
    evaluator *f;
    double *evaluations; /* sums the points, each weighted by its share of the rows */
    /* Of double precision, at most: how far z moves when it is rounded into A - z B. That is the
     * same in every row of a regular matrix, so dither does not show it. */
    double shift_rounding;
} sampler;

/* Under a pattern of dither, or 0 for none. Collective. */
gbqd_status samples_take(const sampler *source, int pattern, sample_list *list, gbqd_error *error);

void samples_free(sample_list *list);

/* The shift's rounding in the evaluator's own precision. */
static inline double shift_rounding_of(const sampler *source)
{
    const int more = source->f->bits - DOUBLE_BITS;
    return times_power_of_two(source->shift_rounding, more > 0 ? 3 - more : 0);
}

/* Roots that are divided out of f. */
typedef struct {
    const double complex *values;
    gbqd_index count;
} known_roots;

/* The product of z - root. */
scaled known_factor(const known_roots *known, double complex z);

/* |a / b - 1|; infinite if that is no number. */
double relative_change(scaled a, scaled b);

#endif
