/* A polynomial that can be evaluated: all that the root finder and the probes know of a problem.
 *
 * For a range of rows, f(z) is the product of (root - z) over the roots of those rows: the
 * determinant of that principal submatrix of A - z I, or one divided by its leading coefficient.
 *
 * It can also be evaluated under dither: with every entry moved by a few roundings, in one of many
 * fixed patterns. How far a root moves then is how far rounding can have moved it. */
#ifndef GBQD_DETERMINANT_EVALUATOR_H
#define GBQD_DETERMINANT_EVALUATOR_H

#include "base/scaled.h"
#include "base/team/shared_job.h"

enum {
    DOUBLE_BITS = DBL_MANT_DIG,
    DOUBLE_DOUBLE_BITS = 2 * DBL_MANT_DIG,
    QUAD_DOUBLE_BITS = 4 * DBL_MANT_DIG
};

typedef struct evaluator evaluator;

typedef struct {
    span rows;
    gbqd_index count;
    const double complex *z;
    int own_pattern; /* of dither for this call alone, in place of none; see `dithers_alone` */
} evaluation;

typedef struct {
    /* Sets f at each point. Different threads may be in it at once. */
    void (*evaluate)(const evaluator *f, int thread, const evaluation *points, scaled *values,
                     gbqd_error *error);
    /* Chooses the pattern for later shared jobs; 0 for none. The ranks share that work, so all that
     * made the evaluator must make a change together. */
    void (*dither)(evaluator *f, int pattern);
    /* The count of roots of some rows, which is at most the count of rows. */
    gbqd_index (*degree)(const evaluator *f, span rows);
    /* No root of these rows has a larger modulus. */
    double (*root_bound)(const evaluator *f, span rows);
    /* The time for one complex point. */
    double (*seconds)(const evaluator *f, span rows);
    void (*destroy)(evaluator *f);
    /* An evaluator whose matrix stays dealt out over the ranks has this in place of all but
     * `destroy`, and serves evaluate_shared() only. */
    gbqd_status (*evaluate_together)(const evaluator *f, const job_runner *runner,
                                     const evaluation *points, scaled *values, gbqd_error *error);
} evaluator_methods;

/* The first member of each kind of evaluator. */
struct evaluator {
    const evaluator_methods *methods;
    const char *name; /* with `bits`, tells its values from those of the run's other evaluators */
    int bits;         /* of its arithmetic; its roundoff is 2^-bits */
    gbqd_index rows;
    bool symmetric; /* f(conj z) = conj f(z) */
    /* It takes an `own_pattern`; and a value does not depend on the count of points beside it. */
    bool dithers_alone;
};

/* f at a few points, which the team shares; every rank gets all values. Collective. */
gbqd_status evaluate_shared(const evaluator *f, const job_runner *runner, const evaluation *points,
                            scaled *values, gbqd_error *error);

/* Accepts NULL. */
static inline void evaluator_destroy(evaluator *f)
{
    if (f) {
        f->methods->destroy(f);
    }
}

/* For the kinds of evaluator: the degree of a determinant of A - z I, and the end of a constructor.
 */
static inline gbqd_index evaluator_full_degree(const evaluator *f, span rows)
{
    (void)f;
    return rows.count;
}

static inline evaluator *evaluator_unless_failed(evaluator *f, const gbqd_error *error)
{
    if (error->status == GBQD_OK) {
        return f;
    }
    evaluator_destroy(f);
    return NULL;
}

#endif
