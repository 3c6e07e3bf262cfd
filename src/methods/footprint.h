/* What a stage of a solve holds in memory, and whether there is room for it. All are bytes. */
#ifndef GBQD_METHODS_FOOTPRINT_H
#define GBQD_METHODS_FOOTPRINT_H

#include "base/team/team.h"

#include <math.h>

typedef struct {
    double shared; /* once on each node */
    double each;   /* on every rank */
    double first;  /* on one rank, beside that */
} footprint;

/* The least favourable of all ranks, so that they make one plan. */
typedef struct {
    double of_rank;
    double of_node;
    int node_ranks;
    footprint input; /* held throughout */
} memory_room;

/* Collective. */
memory_room memory_room_of(const team *ranks, footprint input);

static inline footprint footprint_sum(footprint a, footprint b)
{
    return (footprint){a.shared + b.shared, a.each + b.each, a.first + b.first};
}

static inline double footprint_of_rank(footprint need)
{
    return need.shared + need.each + need.first;
}

static inline double footprint_of_node(const memory_room *room, footprint need)
{
    return need.shared + room->node_ranks * need.each + need.first;
}

/* The most that some stages need, one after another. */
typedef struct {
    double of_rank;
    double of_node;
} memory_peak;

static inline memory_peak peak_with(const memory_room *room, memory_peak so_far, footprint need)
{
    return (memory_peak){fmax(so_far.of_rank, footprint_of_rank(need)),
                         fmax(so_far.of_node, footprint_of_node(room, need))};
}

/* Beside the input. */
bool peak_fits(const memory_room *room, memory_peak peak);

static inline bool footprint_fits(const memory_room *room, footprint need)
{
    return peak_fits(room, peak_with(room, (memory_peak){0}, need));
}

#endif
