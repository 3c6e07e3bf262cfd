/* The invariant subspace of a group of copies, and its Ritz values. Private to vectors/. */
#ifndef GBQD_VECTORS_SUBSPACE_H
#define GBQD_VECTORS_SUBSPACE_H

#include "methods/vectors/columns.h"
#include "methods/vectors/worker.h"

/* Random vectors of an eigenspace are hardly ever so near that their errors grow by this. */
#define DEPENDENT_GROWTH 1e6

#define INVARIANT (32 * DBL_EPSILON)

/* Of the errors in double precision: what rounding leaves of them in double-double, with a margin.
 */
#define PRECISE_SHARE 0x1p-46

typedef struct {
    vector_worker *worker;
    eigenpair *pairs;
    int count;
    columns x;
    columns y;
    columns h;
    column_change *changes;
} copy_group;

typedef struct {
    start_kind start; /* if it is given, it is x */
    low_kind low;
    double offset; /* of each pair's shift, or with `centre` of that */
    const double complex *centre;
    uint64_t draw; /* tells random starts apart */
} solves_request;

/* Unless the problem is Hermitian, no test of a subspace here sees below INVARIANT. */
void copies_set_errors(const copy_group *copies, double error);

/* Returns the largest growth of an error. */
double copies_orthonormalise(const copy_group *copies, bool in_b);

int copies_in_lanes(const copy_group *copies, int first, eigenpair **listed);

/* A given start leaves the solutions on one scale: over the power of two that is returned. */
double solve_block(const copy_group *copies, const solves_request *request, const columns *to);

/* Sets h = x^H y, and returns the largest share of a column of y that lies outside the span of x.
 * That rest replaces y. */
double share_outside(const copy_group *copies);

double copies_radius(const copy_group *copies);

/* Beside the eigenvalues all their directions grow alike, as they do not in the noise at one. */
double copies_offset(const copy_group *copies, double radii);

/* Leaves an orthonormal x, and h 2^unit for the shifted inverse on it. Returns the error of x. */
double iterate_subspace(const copy_group *copies, solves_request request, double *unit);

/* An eigenvalue as the subspace gives it, from the shift. */
typedef struct {
    double complex offset;
    double radius;
    bool taken;
} ritz_value;

/* ritz.c. */
bool find_ritz_values(const copy_group *copies, double unit, double noise, ritz_value *found);

/* Gives each pair a Ritz value, and numbers anew those that are still copies. Returns whether that
 * has told any apart. A real eigenvalue has no way to take a complex one. */
bool take_ritz_values(const copy_group *copies, const double complex *shift, ritz_value *values);

#endif
