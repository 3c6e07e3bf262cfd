#include "evaluate/dither.h"

#include "base/random.h"

#include <float.h>

/* The largest change. Its mean effect is several times that of a rounding. */
static const double LARGEST_CHANGE = 2;

double dither_change(int pattern, gbqd_index k)
{
    return LARGEST_CHANGE * (2 * random_uniform(random_key(0, (uint64_t)pattern), (uint64_t)k) - 1);
}

dithered dithered_create(double *plain, gbqd_index count, gbqd_error *error)
{
    return (dithered){plain, count, allocate(error, count, sizeof(double)), 0, plain};
}

void dithered_choose(dithered *numbers, int pattern)
{
    if (pattern != 0 && pattern != numbers->moved_by) {
        const double *plain = numbers->plain;
        for (gbqd_index k = 0; k < numbers->count; k++) {
            numbers->moved[k] = plain[k] + plain[k] * (DBL_EPSILON * dither_change(pattern, k));
        }
        numbers->moved_by = pattern;
    }
    numbers->current = pattern != 0 ? numbers->moved : numbers->plain;
}
