#include "methods/spectrum.h"

/* Its count is 0 so far, and stays so after a failure. */
static spectrum spectrum_with_room(gbqd_index count, gbqd_error *error)
{
    return (spectrum){.values = allocate(error, count, sizeof(double complex)),
                      .errors = allocate(error, count, sizeof(double)),
                      .sensitivities = allocate(error, count, sizeof(double)),
                      .parts = allocate(error, count, sizeof(int32_t)),
                      .rows = allocate(error, count, sizeof(int32_t))};
}

spectrum spectrum_of(const prepared *matrix, const estimate *items, gbqd_index count,
                     gbqd_index infinite, gbqd_error *error)
{
    spectrum found = spectrum_with_room(infinite + estimates_roots(items, count), error);
    for (; error->status == GBQD_OK && found.count < infinite; found.count++) {
        found.parts[found.count] = found.rows[found.count] = NO_PART;
        found.values[found.count] = INFINITY;
    }
    for (const estimate *item = items; error->status == GBQD_OK && item < items + count; item++) {
        for (int copy = 0; copy < estimate_roots(item); copy++, found.count++) {
            const double complex root = estimate_root(item, copy);
            /* Adding zero turns -0 into 0. */
            found.values[found.count] = complex_of(creal(root) + 0.0, cimag(root) + 0.0);
            found.errors[found.count] = item->error;
            found.sensitivities[found.count] = item->sensitivity;
            found.rows[found.count] = item->row;
            found.parts[found.count] =
                item->row == NO_PART ? NO_PART
                                     : (int32_t)(part_of_row(matrix, item->row) - matrix->parts);
        }
    }
    return found;
}

spectrum spectrum_at(const spectrum *found, const gbqd_index *places, gbqd_index count,
                     gbqd_error *error)
{
    spectrum some = spectrum_with_room(count, error);
    some.order = found->order;
    some.covered.scale = spectrum_radius(found);
    for (; error->status == GBQD_OK && some.count < count; some.count++) {
        const gbqd_index i = places[some.count];
        some.values[some.count] = found->values[i];
        some.errors[some.count] = found->errors[i];
        some.sensitivities[some.count] = found->sensitivities[i];
        some.parts[some.count] = found->parts[i];
        some.rows[some.count] = found->rows[i];
    }
    return some;
}

double spectrum_radius(const spectrum *found)
{
    gbqd_index k = 0;
    while (k < found->count && isinf(creal(found->values[k]))) {
        k++;
    }
    return fmax(found->covered.scale, k < found->count ? complex_modulus(found->values[k]) : 0);
}

void spectrum_free(spectrum *found)
{
    free(found->values);
    free(found->errors);
    free(found->sensitivities);
    free(found->parts);
    free(found->rows);
    *found = (spectrum){0};
}
