#include "roots/match.h"

#include <stdlib.h>

/* Over the radius. Pairs that are nearer are made first, or a stray value would take the partner of
 * a good one, and that one the next. */
static const double ROUNDS[] = {1e-12, 1e-8, INFINITY};

typedef struct {
    double complex value;
    int left; /* roots without a partner */
    gbqd_index slot;
} vacancy;

static int by_real_part(const void *a, const void *b)
{
    const vacancy *first = a;
    const vacancy *second = b;
    const double gap = creal(first->value) - creal(second->value);
    return gap != 0 ? (gap > 0) - (gap < 0)
                    : (first->slot > second->slot) - (first->slot < second->slot);
}

/* NULL if none is left within the distance. */
static vacancy *nearest_vacancy(vacancy *sorted, gbqd_index count, double complex z,
                                double *distance)
{
    gbqd_index middle = 0;
    for (gbqd_index end = count; middle < end;) {
        const gbqd_index half = (middle + end) / 2;
        if (creal(sorted[half].value) < creal(z)) {
            middle = half + 1;
        } else {
            end = half;
        }
    }
    vacancy *nearest = NULL;
    for (int step = -1; step <= 1; step += 2) {
        for (gbqd_index k = middle - (step < 0);
             k >= 0 && k < count && fabs(creal(sorted[k].value - z)) <= *distance; k += step) {
            if (sorted[k].left > 0 && complex_size(sorted[k].value - z) <= *distance) {
                nearest = &sorted[k];
                *distance = complex_size(nearest->value - z);
            }
        }
    }
    return nearest;
}

static gbqd_index list_vacancies(const estimate *others, gbqd_index slots, vacancy *sorted)
{
    gbqd_index count = 0;
    for (gbqd_index k = 0; k < slots; k++) {
        if (others[k].state != SLOT_EMPTY && isfinite(complex_size(others[k].value))) {
            sorted[count++] = (vacancy){others[k].value, estimate_roots(&others[k]), k};
        }
    }
    qsort(sorted, (size_t)count, sizeof *sorted, by_real_part);
    return count;
}

gbqd_status match_estimates(const estimate *items, const estimate *others, gbqd_index slots,
                            partner *partners, gbqd_error *error)
{
    vacancy *sorted = allocate(error, slots, sizeof *sorted);
    int *matched = allocate(error, slots, sizeof *matched);
    const gbqd_index count = sorted && matched ? list_vacancies(others, slots, sorted) : 0;
    const double radius = estimates_radius(items, slots);
    for (gbqd_index k = 0; k < slots; k++) {
        partners[k] = (partner){0};
    }
    for (size_t round = 0; sorted && matched && round < sizeof ROUNDS / sizeof *ROUNDS; round++) {
        for (gbqd_index k = 0; k < slots; k++) {
            while (matched[k] < estimate_roots(&items[k])) {
                double distance = isinf(ROUNDS[round]) ? INFINITY : ROUNDS[round] * radius;
                vacancy *found = nearest_vacancy(sorted, count, items[k].value, &distance);
                if (!found) {
                    partners[k].distance = isinf(distance) ? distance : partners[k].distance;
                    break;
                }
                const int taken =
                    (int)index_min(found->left, estimate_roots(&items[k]) - matched[k]);
                found->left -= taken;
                matched[k] += taken;
                partners[k].distance = fmax(partners[k].distance, distance);
                partners[k].error = fmax(partners[k].error, others[found->slot].error);
                partners[k].is_multiple |= others[found->slot].multiplicity > 1;
            }
        }
    }
    free(sorted);
    free(matched);
    return error->status;
}
