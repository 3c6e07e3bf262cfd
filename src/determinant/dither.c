#include "determinant/dither.h"

#include <float.h>

dithered dithered_create(const team *ranks, double *plain, gbqd_index count, gbqd_error *error)
{
    dithered numbers = {plain, count, .current = plain};
    node_memory_create(ranks, count, sizeof(double), &numbers.moved, error);
    return numbers;
}

void dither_into(double *moved, const double *plain, span places, int pattern)
{
    for (gbqd_index k = places.first; k < span_end(places); k++) {
        moved[k] = plain[k] + plain[k] * (DBL_EPSILON * dither_change(pattern, k));
    }
}

void dithered_choose(dithered *numbers, int pattern)
{
    double *moved = numbers->moved.data;
    if (pattern != 0 && pattern != numbers->moved_by) {
        dither_into(moved, numbers->plain, node_memory_share(&numbers->moved, numbers->count),
                    pattern);
        numbers->moved_by = pattern;
    }
    numbers->current = pattern != 0 ? moved : numbers->plain;
}
