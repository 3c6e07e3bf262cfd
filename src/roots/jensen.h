/* Counting roots in circles, from the modulus of f alone. Private to roots/.
 *
 * Let g be f with all estimates divided out but the members of a cluster. By Jensen's formula the
 * mean of log |g| on a circle grows with log r as the count of roots inside, and its first Fourier
 * coefficient gives their centre. So a few evaluations tell at which distances the roots of a
 * cluster lie, however many there are: a Newton polygon that follows its own centre. */
#ifndef GBQD_ROOTS_JENSEN_H
#define GBQD_ROOTS_JENSEN_H

#include "roots/round.h"

typedef struct {
    const segment *piece;
    const gbqd_index *members; /* slots */
    gbqd_index member_count;
    gbqd_index roots; /* that they stand for; the conjugates count if it is on the axis */
    bool on_axis;
    double complex centre;
    double radius;
} disc;

typedef struct {
    double complex centre;
    double radius;
    gbqd_index roots;
} shell;

enum {
    MOST_SHELLS = 64
};

typedef struct {
    gbqd_index count;
    shell shells[MOST_SHELLS]; /* from the outside in */
    gbqd_index has_core;       /* the last shell is a circle around roots that lie far within it */
    double stray_radius;       /* within it, estimates that are no members have no roots; or 0 */
} root_counts;

/* Follows the roots of a disc inwards. The nodes must be laid out. On this thread alone. */
void jensen_count(const round_state *round, const disc *start, int thread, root_counts *found,
                  gbqd_error *error);

/* Whether the disc holds just its members' roots, and all other estimates are about right. */
bool jensen_confirms(const round_state *round, const disc *claimed, int thread, gbqd_error *error);

#endif
