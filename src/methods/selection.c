#include "methods/selection.h"

#include "base/keyed.h"

gbqd_index selection_most(const selection *wanted, gbqd_index count)
{
    if (wanted->rule == SELECT_INDEX) {
        return (gbqd_index)fmax(0,
                                fmin(wanted->numbers[1] + 1, (double)count) - wanted->numbers[0]);
    }
    return wanted->rule == SELECT_NONE         ? 0
           : selection_has_count(wanted->rule) ? index_min(wanted->count, count)
                                               : count;
}

/* Low keys come first. An infinite eigenvalue is the largest, and last by every other rule. */
static double key_of(const selection *wanted, double complex value)
{
    if (wanted->rule <= SELECT_LARGEST) {
        return 0; /* the spectrum has the largest first */
    }
    if (isinf(creal(value))) {
        return INFINITY;
    }
    switch (wanted->rule) {
    case SELECT_SMALLEST:
        return complex_modulus(value);
    case SELECT_RIGHTMOST:
        return -creal(value);
    case SELECT_TOPMOST:
        return -cimag(value);
    case SELECT_BOTTOMMOST:
        return cimag(value);
    case SELECT_NEAREST:
        return complex_modulus(value - complex_of(wanted->numbers[0], wanted->numbers[1]));
    default:
        return creal(value);
    }
}

static bool is_between(double x, double error, const double *ends)
{
    return x + error >= ends[0] && x - error <= ends[1];
}

static bool is_inside(const selection *region, double complex value, double error)
{
    const double *numbers = region->numbers;
    if (region->rule < SELECT_INTERVAL) {
        return true;
    }
    if (isinf(creal(value))) {
        return false;
    }
    if (region->rule == SELECT_DISC) {
        return complex_modulus(value - complex_of(numbers[0], numbers[1])) - error <= numbers[2];
    }
    return is_between(creal(value), error, numbers) &&
           (region->rule == SELECT_INTERVAL || is_between(cimag(value), error, numbers + 2));
}

gbqd_index *select_from(const spectrum *found, const selection *wanted, gbqd_index *count,
                        gbqd_error *error)
{
    keyed_index *candidates = allocate(error, found->count, sizeof *candidates);
    gbqd_index inside = 0;
    for (gbqd_index i = 0; candidates && i < found->count; i++) {
        candidates[inside] = (keyed_index){key_of(wanted, found->values[i]), i};
        inside += is_inside(wanted, found->values[i], found->errors[i]);
    }
    *count = selection_most(wanted, inside);
    gbqd_index *places = allocate(error, *count, sizeof *places);
    if (candidates && places && *count > 0) {
        keyed_sort(candidates, inside);
        keyed_index *chosen =
            candidates + (wanted->rule == SELECT_INDEX ? (gbqd_index)wanted->numbers[0] : 0);
        for (gbqd_index k = 0; k < *count; k++) {
            chosen[k].key = 0;
        }
        keyed_sort(chosen, *count);
        for (gbqd_index k = 0; k < *count; k++) {
            places[k] = chosen[k].index;
        }
    }
    free(candidates);
    return places;
}
