#include "roots/estimates.h"

#include <stdlib.h>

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
        if (isnan(complex_size(items[k].value))) {
            return INFINITY;
        }
        if (complex_size(items[k].value) > radius) {
            radius = fmax(radius, cabs(items[k].value));
        }
    }
    return radius;
}

gbqd_index estimates_above(const estimate *items, gbqd_index slots, double limit)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        count += items[k].error <= limit ? 0 : estimate_roots(&items[k]);
    }
    return count;
}

gbqd_index estimates_roots(const estimate *items, gbqd_index slots)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        count += estimate_roots(&items[k]);
    }
    return count;
}

void estimates_open_above(estimate_set *set, double limit)
{
    for (estimate *item = set->items; item < set->items + set->slots; item++) {
        if (item->state != SLOT_EMPTY) {
            item->state = item->error <= limit ? SLOT_FIXED : SLOT_MOVING;
        }
    }
}

/* What is not zero stays so: a pair stays a pair, and an error never vanishes. */
static double shifted_off_zero(double size, int shift)
{
    return size > 0 ? fmax(ldexp(size, shift), DBL_TRUE_MIN) : size;
}

void estimates_rescale(estimate_set *set, int exponent)
{
    const int shift = set->exponent - exponent;
    for (estimate *item = set->items; shift != 0 && item < set->items + set->slots; item++) {
        const double imag = cimag(item->value);
        item->value = complex_of(ldexp(creal(item->value), shift),
                                 item->paired ? shifted_off_zero(imag, shift) : ldexp(imag, shift));
        item->error = shifted_off_zero(item->error, shift);
        item->sensitivity = shifted_off_zero(item->sensitivity, shift);
    }
    set->exponent = exponent;
}

gbqd_status estimates_copy(estimate_set *to, const estimate_set *from, gbqd_error *error)
{
    if (to->slots != from->slots) {
        estimates_free(to);
        to->items = allocate(error, from->slots, sizeof *to->items);
    }
    if (to->items) {
        *to = (estimate_set){from->slots, to->items, from->exponent};
        memcpy(to->items, from->items, (size_t)from->slots * sizeof *to->items);
    }
    return error->status;
}

void estimates_free(estimate_set *set)
{
    free(set->items);
    *set = (estimate_set){0};
}
