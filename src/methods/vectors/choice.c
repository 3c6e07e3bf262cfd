/* Which eigenvalues get vectors. */
#include "base/keyed.h"
#include "methods/vectors/pairs.h"

/* Low keys are chosen. */
static double key_of(const vector_choice *choice, double complex value)
{
    switch (choice->rule) {
    case VECTORS_SMALLEST:
        return complex_modulus(value);
    case VECTORS_RIGHTMOST:
        return isinf(creal(value)) ? INFINITY : -creal(value);
    case VECTORS_NEAREST:
        return complex_modulus(value - choice->target);
    default:
        return 0; /* the spectrum has the largest first */
    }
}

gbqd_status choose_eigenvalues(const spectrum *found, const vector_choice *choice,
                               eigenvectors *result, gbqd_error *error)
{
    result->count =
        choice->rule == VECTORS_ALL ? found->count : index_min(choice->count, found->count);
    result->index = allocate(error, result->count, sizeof *result->index);
    keyed_index *candidates = allocate(error, found->count, sizeof *candidates);
    for (gbqd_index i = 0; i < found->count && error->status == GBQD_OK; i++) {
        if (isnan(creal(found->values[i])) || !isfinite(cimag(found->values[i]))) {
            error_record(error, GBQD_ERROR_INPUT, "no eigenvectors: eigenvalue %d is not finite",
                         (int)i + 1);
        }
        candidates[i] = (keyed_index){key_of(choice, found->values[i]), i};
    }
    if (error->status == GBQD_OK) {
        keyed_sort(candidates, found->count);
        for (gbqd_index k = 0; k < result->count; k++) {
            candidates[k].key = 0;
        }
        keyed_sort(candidates, result->count);
        for (gbqd_index k = 0; k < result->count; k++) {
            result->index[k] = candidates[k].index;
        }
    }
    free(candidates);
    return error->status;
}
