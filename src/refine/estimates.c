#include "refine/estimates.h"

gbqd_index estimates_compact(estimate *items, gbqd_index slots)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        estimate item = items[k];
        if (item.state != SLOT_EMPTY) {
            items[k] = (estimate){0};
            items[count++] = item;
        }
    }
    return count;
}

double estimates_radius(const estimate *items, gbqd_index slots)
{
    double radius = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        if (isnan(complex_size(estimate_value(&items[k])))) {
            return INFINITY;
        }
        if (complex_size(estimate_value(&items[k])) > radius) {
            radius = fmax(radius, cabs(estimate_value(&items[k])));
        }
    }
    return radius;
}

gbqd_index estimates_above(const estimate *items, gbqd_index slots, double limit)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        count += items[k].error <= limit ? 0 : estimate_weight(&items[k]);
    }
    return count;
}
