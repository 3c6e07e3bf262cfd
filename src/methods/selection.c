#include "methods/selection.h"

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

static double beyond(const double *ends, double x)
{
    return fmax(ends[0] - x, x - ends[1]);
}

double selection_key(const selection *wanted, double complex z)
{
    const double *numbers = wanted->numbers;
    switch (wanted->rule) {
    case SELECT_LARGEST:
        return -complex_modulus(z);
    case SELECT_SMALLEST:
        return complex_modulus(z);
    case SELECT_RIGHTMOST:
        return -creal(z);
    case SELECT_LEFTMOST:
    case SELECT_INDEX:
        return creal(z);
    case SELECT_TOPMOST:
        return -cimag(z);
    case SELECT_BOTTOMMOST:
        return cimag(z);
    case SELECT_NEAREST:
    case SELECT_DISC:
        return complex_modulus(z - complex_of(numbers[0], numbers[1])) - numbers[2];
    case SELECT_OUTSIDE:
        return numbers[2] - complex_modulus(z - complex_of(numbers[0], numbers[1]));
    case SELECT_INTERVAL:
        return beyond(numbers, creal(z));
    case SELECT_BOX:
        return fmax(beyond(numbers, creal(z)), beyond(numbers + 2, cimag(z)));
    default:
        return -INFINITY;
    }
}

selection selection_region(const selection *wanted, double level)
{
    const double *n = wanted->numbers;
    switch (level < INFINITY ? wanted->rule : SELECT_ALL) {
    case SELECT_LARGEST:
    case SELECT_OUTSIDE:
        return n[2] > level ? (selection){SELECT_OUTSIDE, 0, {n[0], n[1], n[2] - level}}
                            : (selection){.rule = SELECT_ALL};
    case SELECT_SMALLEST:
    case SELECT_NEAREST:
    case SELECT_DISC:
        return (selection){SELECT_DISC, 0, {n[0], n[1], n[2] + level}};
    case SELECT_RIGHTMOST:
        return (selection){SELECT_INTERVAL, 0, {-level, INFINITY}};
    case SELECT_LEFTMOST:
    case SELECT_INDEX:
        return (selection){SELECT_INTERVAL, 0, {-INFINITY, level}};
    case SELECT_TOPMOST:
        return (selection){SELECT_BOX, 0, {-INFINITY, INFINITY, -level, INFINITY}};
    case SELECT_BOTTOMMOST:
        return (selection){SELECT_BOX, 0, {-INFINITY, INFINITY, -INFINITY, level}};
    case SELECT_INTERVAL:
        return (selection){SELECT_INTERVAL, 0, {n[0] - level, n[1] + level}};
    case SELECT_BOX:
        return (selection){SELECT_BOX, 0, {n[0] - level, n[1] + level, n[2] - level, n[3] + level}};
    default:
        return (selection){.rule = SELECT_ALL};
    }
}

selection selection_scaled(const selection *wanted, gbqd_index exponent)
{
    selection scaled_one = *wanted;
    for (int k = 0; k < 4 && wanted->rule != SELECT_INDEX; k++) {
        const double number = times_power_of_two(wanted->numbers[k], exponent);
        /* Keys are differences, so a finite number stays so. */
        scaled_one.numbers[k] =
            isinf(wanted->numbers[k]) ? number : fmax(-DBL_MAX, fmin(number, DBL_MAX));
    }
    return scaled_one;
}

axis_range selection_on_axis(const selection *region)
{
    const double *n = region->numbers;
    if (region->rule == SELECT_DISC || region->rule == SELECT_OUTSIDE) {
        const double height = fabs(n[1]);
        const double half = height == 0 ? n[2] : sqrt(n[2] - height) * sqrt(n[2] + height);
        return n[2] >= height ? (axis_range){n[0] - half, n[0] + half, region->rule != SELECT_DISC}
                              : (axis_range){-INFINITY, INFINITY, region->rule == SELECT_DISC};
    }
    if (region->rule == SELECT_ALL || (region->rule == SELECT_BOX && beyond(n + 2, 0) > 0)) {
        return (axis_range){-INFINITY, INFINITY, region->rule != SELECT_ALL};
    }
    return (axis_range){n[0], n[1], false};
}
