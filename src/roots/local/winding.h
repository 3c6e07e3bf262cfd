/* The argument principle: f turns once along a closed path for each root within it.
 *
 * The path is cut into pieces, each the diameter of a disc. If f has no root in that disc, log f is
 * analytic there, so |f| on the rim foretells the phase. Where it does, the turn along the piece is
 * known however large it is. Where it does not, the piece is halved. */
#ifndef GBQD_LOCAL_WINDING_H
#define GBQD_LOCAL_WINDING_H

#include "roots/local/samples.h"

typedef struct {
    span rows;
    known_roots known; /* they make the pieces longer, and so the count cheaper */
    /* A straight line; or with a radius, the arc around `centre` between two shares of a turn. */
    double complex from;
    double complex to;
    double complex centre;
    double radius;
    double shares[2];
} path_piece;

/* Starts as {0}; release `pieces` with free(). */
typedef struct {
    gbqd_index count;
    gbqd_index capacity;
    path_piece *pieces; /* still to be followed */
    double turns;       /* of the others */
    bool is_stuck;      /* a root lies on the path, */
    double complex stuck_at;
} path;

void path_add_line(path *way, const path_piece *model, double complex from, double complex to,
                   gbqd_error *error);

/* Counterclockwise around the model's centre, from the right, by half a turn or a whole one. */
void path_add_arc(path *way, const path_piece *model, bool is_half, gbqd_error *error);

/* Leaves those pieces that need more bits, and all if it is stuck or the runner's work has passed
 * the limit. Collective. */
gbqd_status path_follow(const sampler *source, path *way, double work_limit, gbqd_error *error);

/* Whether a few samples show at once that the known roots are all in the model's circle. If not,
 * that says nothing. Collective. */
bool circle_has_no_other_root(const sampler *source, const path_piece *model, gbqd_error *error);

#endif
