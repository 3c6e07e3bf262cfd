/* The machine, the outline of the problem, and the prices of the checks: all that a method needs to
 * price itself. Times are for the whole team; see base/timings.h. */
#ifndef GBQD_METHODS_PRICES_H
#define GBQD_METHODS_PRICES_H

#include "matrix/band/prepare.h"
#include "matrix/problem.h"
#include "methods/footprint.h"
#include "methods/options.h"

/* Below this, the user would not notice a choice between two ways. */
#define UNNOTICED_SECONDS 0.1

/* How many determinants the checks by probes take; see checks/probes.h. */
enum {
    WIDE_PROBES = 6,
    NEAR_PROBES = 2,
    PROBES = WIDE_PROBES + NEAR_PROBES,
    INNER_PROBES = 16
};

typedef struct {
    int ranks;
    int workers; /* threads of all ranks */
    instruction_set instructions;
    double vector_speed; /* of all workers in our own kernels, over that of the model's core */
    bool slow_blas;
    memory_room room;
    /* The matrix's parts; of a lattice, one band of its shape, without entries. */
    const band *parts;
    gbqd_index part_count;
    band outline;
    double each;     /* to check and refine every eigenvalue by the determinant */
    double settling; /* the same from good starts, which may be polished instead */
    double probes;   /* to check by probes */
} prices;

/* From the shape of the user's lattice alone, or if there is none from the prepared matrix. `costs`
 * points into itself. Collective. */
void prices_find(prices *costs, const team *ranks, const problem *input, const prepared *matrix,
                 const solve_options *options);

/* On one thread, for so many evaluations of f for each eigenvalue. */
double price_of_evaluations(const band *part, double evaluations);

/* On one thread, to check every eigenvalue of a part. */
double price_of_check(const band *part);

/* On one thread, to polish one eigenvalue of a part, or a conjugate pair; see vectors/polish.h. */
double price_of_polish(const band *part, bool is_real);

/* Whether each rank could solve a dense piece of this order. */
bool dense_piece_fits(const prices *costs, gbqd_index order);

/* Of dense problems that take `total` on one thread, the largest of them `longest`. */
double price_of_dense(const prices *costs, double longest, double total);

/* Whether every eigenvalue of a result that took `seconds` is worth a check of its own. Otherwise
 * the method should find the sensitivities, for probes. */
bool each_is_affordable(const prices *costs, const solve_options *options, double seconds);

#endif
