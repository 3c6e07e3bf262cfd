/* The eigenpairs that must be computed, and which of them belong together.
 *
 * A vector's error is about that of its eigenvalue over the gap to the next. So eigenvalues whose
 * errors overlap are first told apart where inertia can do that, and those that remain are
 * `copies`. */
#ifndef GBQD_VECTORS_PAIRS_H
#define GBQD_VECTORS_PAIRS_H

#include "methods/vectors/kernels.h"
#include "methods/vectors/vectors.h"

enum {
    NOT_CHOSEN = -1
};

typedef struct {
    gbqd_index index;     /* in the spectrum; of a real problem's conjugates, the upper one */
    gbqd_index places[2]; /* among the chosen: its own, and its conjugate's */
    span parts;           /* of the system, where its vector can be other than zero */
    span home;            /* the rows of those whose eigenvalue it may be */
    /* The eigenvalue, in the system's unit; a huge one for infinity. */
    double complex shift[MOST_TERMS];
    double radius;     /* its error */
    double gap;        /* to the nearest eigenvalue that is not among its copies */
    gbqd_index copies; /* the same number for pairs that cannot be told apart */
    gbqd_index unit;   /* the same for pairs whose vectors are finished together */
    bool is_real;
    bool is_infinite;
    bool is_bracketed; /* in double-double, by inertia */
    bool has_company;  /* in its unit */

    /* As far as they have been found. */
    bool is_one_of_many; /* a Hermitian copy, which any other vector of the space could replace */
    double complex found[MOST_TERMS]; /* the eigenvalue, by Newton's method in double precision */
    double *vector;
    double measures[VECTOR_MEASURES];
} eigenpair;

/* Each unit's pairs follow each other, and so do copies; the units ascend by their first place. */
typedef struct {
    gbqd_index count;
    eigenpair *items;
} pair_list;

/* For the chosen eigenvalues and all that overlap them. Release `items` with free(). Collective. */
pair_list list_pairs(const solve_task *task, const vector_system *system, const spectrum *found,
                     const eigenvectors *chosen, gbqd_error *error);

/* How many from the first on have its unit; or are its copies. */
gbqd_index unit_size(const eigenpair *first, const eigenpair *end);
gbqd_index copies_size(const eigenpair *first, const eigenpair *end);

/* For qsort(): by unit, then by copies, then by their places in the spectrum. */
int pairs_by_unit(const void *left, const void *right);

/* How far from its shift the eigenvalue can be. */
static inline double pair_reach(const eigenpair *pair)
{
    return ERROR_REACH * pair->radius + 0x1p-100 * (1 + complex_size(pair->shift[0]));
}

/* A solution can also be large by another eigenvalue's doing. Newton's correction then points
 * there, and is `refused`; otherwise that is 0. */
static inline bool pair_is_confirmed(const eigenpair *pair, gbqd_index rows, double refused)
{
    return pair->is_infinite || pair->is_bracketed ||
           (pair->gap > 2 * ERROR_REACH * pair->radius && 2 * (double)rows * refused <= pair->gap);
}

static inline double complex shift_difference(const double complex *a, const double complex *b)
{
    return (a[0] - b[0]) + (a[1] - b[1]) + (a[2] - b[2]) + (a[3] - b[3]);
}

#endif
