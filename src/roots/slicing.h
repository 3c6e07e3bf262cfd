/* Real roots by their numbers, from a function that counts those below a point: spectrum slicing.
 *
 * Counts isolate the roots, and interpolation in |f| finishes. What is claimed of a root rests on
 * two counts alone, one from each side of it, that rounding cannot have falsified. */
#ifndef GBQD_ROOTS_SLICING_H
#define GBQD_ROOTS_SLICING_H

#include "determinant/inertia.h"

typedef struct {
    void (*count)(void *context, inertia *points, gbqd_index count);
    void *context;
    gbqd_index degree;
    double bound;    /* a guess at the largest modulus of a root */
    int lanes;       /* points that cost no more than one */
    double rounding; /* of the counts; it usually blurs a root by this times bound + |root| */
} counting_function;

typedef struct {
    double_double value;
    double error;
} real_root;

typedef struct {
    const gbqd_index *numbers; /* of the wanted roots in ascending order, from 0; they ascend */
    gbqd_index count;
    bool beyond_double; /* the values are wanted in double-double */
    /* More bits will follow. So a root that rounding usually blurs by more than the aim is left at
     * that. */
    bool is_preliminary;
    double aim; /* the error that is tried first, over the root's modulus */
} slicing_request;

/* A root that comes with a finite error is first looked for there. On this thread alone. */
void slice_roots(const counting_function *f, const slicing_request *request, real_root *roots,
                 gbqd_error *error);

/* Its usual counts for each root: from nothing, from a close guess, and from one within the noise.
 */
enum {
    COUNTS_FROM_NOTHING = 10,
    COUNTS_FROM_GUESS = 8,
    COUNTS_IN_NOISE = 60
};

#endif
