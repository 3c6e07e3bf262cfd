#include "roots/estimates.h"

#include "base/keyed.h"
#include "roots/tuning.h"

#include <stdlib.h>

gbqd_index estimates_compact(estimate *items, gbqd_index slots)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        if (items[k].state != SLOT_EMPTY && count++ < k) {
            items[count - 1] = items[k];
            items[k] = (estimate){0};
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
            radius = fmax(radius, complex_modulus(items[k].value));
        }
    }
    return radius;
}

gbqd_index estimates_above(const estimate *items, gbqd_index slots, accuracy_goal goal)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        count += items[k].error <= goal_limit(goal, items[k].value) ? 0 : estimate_roots(&items[k]);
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

double estimates_digits_lost(const estimate_set *set, accuracy_goal goal)
{
    double digits = 0;
    for (const estimate *item = set->items; item < set->items + set->slots; item++) {
        const double limit = fmax(goal_limit(goal, item->value), DBL_MIN);
        digits += item->error > limit
                      ? estimate_roots(item) * (ieee_log10(item->error) - ieee_log10(limit))
                      : 0;
    }
    return digits;
}

void estimates_open_above(estimate_set *set, accuracy_goal goal)
{
    for (estimate *item = set->items; item < set->items + set->slots; item++) {
        if (item->state != SLOT_EMPTY) {
            item->state = item->error <= goal_limit(goal, item->value) ? SLOT_FIXED : SLOT_MOVING;
        }
    }
}

void estimates_open_all(estimate_set *set)
{
    for (estimate *item = set->items; item < set->items + set->slots; item++) {
        item->state = item->state == SLOT_EMPTY ? SLOT_EMPTY : SLOT_MOVING;
        item->gap = 0;
    }
}

/* By bisection on the bits of the modulus, which needs no room and no order. */
static double median_modulus(const estimate *items, gbqd_index slots, double radius)
{
    const int relative_bits = 12; /* beyond the exponent: more than a scale needs */
    const gbqd_index half = (estimates_roots(items, slots) + 1) / 2;
    double low = ieee_log2(SMALLEST_RESOLVED);
    double high = 0;
    while (high - low > ldexp(1, -relative_bits)) {
        const double middle = (low + high) / 2;
        const double unit = 1 / (radius * ieee_exp2(middle));
        gbqd_index within = 0;
        for (const estimate *item = items; item < items + slots; item++) {
            const double complex z = unit * item->value;
            within += creal(z) * creal(z) + cimag(z) * cimag(z) <= 1 ? estimate_roots(item) : 0;
        }
        *(within >= half ? &high : &low) = middle;
    }
    return radius * ieee_exp2(low);
}

double estimates_floor(const estimate *items, gbqd_index slots, error_scale scale)
{
    const double radius = estimates_radius(items, slots);
    if (scale == SCALE_RADIUS || radius == 0 || isinf(radius)) {
        return radius;
    }
    return scale == SCALE_OWN ? SMALLEST_RESOLVED * radius : median_modulus(items, slots, radius);
}

static int compare_moduli(const void *left, const void *right)
{
    const double complex a = ((const estimate *)left)->value;
    const double complex b = ((const estimate *)right)->value;
    const double keys[][2] = {
        {complex_modulus(a), complex_modulus(b)}, {creal(a), creal(b)}, {cimag(a), cimag(b)}};
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        if (keys[k][0] != keys[k][1]) {
            return (keys[k][1] > keys[k][0]) - (keys[k][1] < keys[k][0]);
        }
    }
    return 0;
}

/* Place k gets the estimate that `order` names for it. Follows each cycle, and marks it as done. */
static void permute(estimate *items, keyed_index *order, gbqd_index count)
{
    for (gbqd_index first = 0; first < count; first++) {
        const estimate displaced = items[first];
        for (gbqd_index k = first; order[k].index != k;) {
            const gbqd_index from = order[k].index;
            items[k] = from == first ? displaced : items[from];
            order[k].index = k;
            k = from;
        }
    }
}

gbqd_index estimates_sort(estimate *items, gbqd_index slots)
{
    const gbqd_index count = estimates_compact(items, slots);
    /* By modulus first, if there is room for that, which leaves little to compare. */
    keyed_index *order = malloc((size_t)count * sizeof *order + 1);
    if (!order) {
        qsort(items, (size_t)count, sizeof *items, compare_moduli);
        return count;
    }
    for (gbqd_index k = 0; k < count; k++) {
        order[k] = (keyed_index){-complex_modulus(items[k].value), k};
    }
    keyed_sort(order, count);
    permute(items, order, count);
    for (gbqd_index first = 0, end = 1; first < count; end++) {
        if (end == count || order[end].key != order[first].key) {
            qsort(items + first, (size_t)(end - first), sizeof *items, compare_moduli);
            first = end;
        }
    }
    free(order);
    return count;
}

void estimates_fit_degree(estimate *items, gbqd_index slots, gbqd_index degree, double bound)
{
    gbqd_index excess = estimates_roots(items, slots) - degree;
    const gbqd_index count = estimates_sort(items, slots);
    for (gbqd_index k = 0; k < count; k++) {
        estimate *item = &items[k];
        const gbqd_index kept = index_max(0, estimate_roots(item) - excess);
        if (excess > 0) {
            excess -= estimate_roots(item) - kept;
            *item = kept > 0 ? estimate_at(complex_modulus(item->value), SLOT_MOVING, false)
                             : (estimate){0};
            item->multiplicity = (int)kept;
        }
        if (complex_modulus(item->value) > bound) {
            item->value *= bound / complex_modulus(item->value) / (1 + (double)k / (double)count);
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
    const estimate_set copy = {from->slots,
                               duplicate(error, from->items, from->slots, sizeof *from->items),
                               from->exponent};
    if (copy.items) {
        free(to->items);
        *to = copy;
    }
    return error->status;
}

void estimates_free(estimate_set *set)
{
    free(set->items);
    *set = (estimate_set){0};
}
